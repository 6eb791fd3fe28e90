"""Replacing a file all at once."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Yield a new file that takes the place of `path` once it is complete and on disk."""
    # Through a symbolic link, as open() would write.
    target = os.path.realpath(os.fsdecode(path))
    if os.path.exists(target) and not os.path.isfile(target):
        raise ValueError(f"Cannot save to {os.fsdecode(path)!r}: it is not a regular file.")
    draft = os.path.join(os.path.dirname(target), f".idrgraph-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            with suppress(OSError):  # There is no old file, or the file system has no modes.
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        if error.filename == draft:
            error.filename = os.fsdecode(path)
        raise
    finally:
        with suppress(OSError):
            os.unlink(draft)
