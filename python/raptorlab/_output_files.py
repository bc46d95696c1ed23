"""Writing a file so that a failure, or a full disk, leaves an older one as it was."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ._checks import shown


def partial_path(path: Path) -> Path:
    """A fresh hidden name beside `path`, so that renaming to it is atomic."""
    return path.with_name(f".rateless-{secrets.token_hex(6)}.part")


def put_in_place(partial: Path, path: Path) -> None:
    """Renames a finished file, once it is on the disk. It takes over an older file's mode."""
    with partial.open("rb") as file:
        os.fsync(file.fileno())
    if path.exists():
        partial.chmod(path.stat().st_mode & 0o777)
    partial.replace(path)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that becomes `path` if the block ends well. An OSError from it names `path`."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a Path, not {shown(path)}")
    with naming(path):
        real = Path(os.path.realpath(path))
        if os.path.exists(path) and not _can_be_replaced(real):
            with open(path, "wb") as file:
                yield file
            return
        partial = partial_path(real)
        file = partial.open("xb")
        try:
            with file:
                yield file
            put_in_place(partial, real)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Makes an OSError name `path`, where it would name a hidden file or none."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or str(error)
        raise OSError(error.errno or errno.EIO, reason, os.fspath(path)) from None


def _can_be_replaced(path: Path) -> bool:
    """Not so a pipe or a device, a read-only file, or a file in a read-only folder."""
    return path.is_file() and os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
