import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = [path.parent for path in sorted(Path(__file__).parent.glob("format-*/large.xz"))]


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: path.name)
def test_large_files_and_pickles_keep_their_bits_in_a_fresh_process(folder):
    command = [sys.executable, "-m", "tests.saving.large", "check", str(folder)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
