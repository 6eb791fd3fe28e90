"""Replacing a file all at once."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Yield a new file that takes the place of `path` once it is complete and on disk."""
    name = os.fsdecode(path)
    # Such a path can only be a folder's, which resolving it would hide.
    if os.path.basename(name) in ("", ".", "..") and not os.path.exists(name):
        code = errno.EISDIR if name else errno.ENOENT
        raise OSError(code, f"{os.strerror(code)}. Give the name of a file", name)
    # Through a symbolic link, as open() would write.
    target = os.path.realpath(name)
    if os.path.exists(target) and not os.path.isfile(target):
        raise ValueError(f"Cannot save to {name!r}: it is not a regular file.")
    draft = os.path.join(os.path.dirname(target), f".idrgraph-{os.urandom(8).hex()}.tmp")
    try:
        # Renaming asks only the folder's permission, and so would pass over the file's.
        with suppress(FileNotFoundError):
            os.close(os.open(target, os.O_WRONLY))
        with open(draft, "xb") as file:
            _copy_access(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        if error.filename in (draft, target):
            error.filename = name
        raise
    finally:
        with suppress(OSError):
            os.unlink(draft)


def _copy_access(old: str, new: str) -> None:
    """The owner, group, mode and extended attributes, each as far as the system allows."""
    try:
        status = os.stat(old)
    except OSError:
        return
    if hasattr(os, "chown"):
        # Apart, since anyone may pass a file to a group of their own, but few to another owner.
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, owner, group)
    with suppress(OSError):
        os.chmod(new, stat.S_IMODE(status.st_mode))
    if hasattr(os, "listxattr"):  # Access control lists are among them.
        with suppress(OSError):
            for name in os.listxattr(old):
                with suppress(OSError):
                    os.setxattr(new, name, os.getxattr(old, name))
