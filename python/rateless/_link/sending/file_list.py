"""Finding the files to send, and reading them as one run of bytes."""

import bisect
import hashlib
import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..wire.manifest import Entry, EntryChecker, plain_text

_OWN_PREFIX = ".rateless-"  # Of unfinished outputs, such as the recording that is being made.


class _File(NamedTuple):
    path: Path
    size: int
    modified_ns: int


class FileList:
    """Each path is sent under its last name, and a folder with all that is in it.

    Attributes:
        entries: For the manifest.
        skipped: The links and special files inside folders. Links among `paths` are followed.
        content_bytes: Of all files.
    """

    def __init__(self, paths: Sequence[Path]) -> None:
        self.entries: list[Entry] = []
        self.skipped: list[Path] = []
        self._files: list[_File] = []
        self._checker = EntryChecker()
        for name, path in sorted((_name_of(path), path) for path in paths):
            if path.exists() and not (path.is_file() or path.is_dir()):
                raise ValueError(f"{path} is not a regular file")
            self._add(path, name)
        self._starts = [0, *itertools.accumulate(file.size for file in self._files)]
        self.content_bytes = self._starts[-1]

    @property
    def is_one_file(self) -> bool:
        return len(self.entries) == len(self._files) == 1

    def hashed(self) -> "hashlib._Hash":
        """A SHA-256 that has taken in all contents."""
        digest = hashlib.sha256()
        for path, size, _ in self._files:
            with path.open("rb") as file:
                while file.tell() <= size and (data := file.read(1 << 18)):
                    digest.update(data)
                if file.tell() != size:
                    raise ValueError(f"{plain_text(path)} does not keep its size while it is read")
        return digest

    def read(self, span: range) -> bytes:
        """Those bytes of the contents. Raises OSError if a file has changed."""
        data, stop = b"", min(span.stop, self.content_bytes)
        while (position := span.start + len(data)) < stop:
            index = bisect.bisect_right(self._starts, position) - 1
            path, size, modified_ns = self._files[index]
            count = min(stop, self._starts[index + 1]) - position
            descriptor = os.open(path, os.O_RDONLY)  # A file object makes twice the system calls.
            try:
                data += (piece := os.pread(descriptor, count, position - self._starts[index]))
                now = os.fstat(descriptor)
            finally:
                os.close(descriptor)
            if (now.st_size, now.st_mtime_ns, len(piece)) != (size, modified_ns, count):
                raise OSError(f"{plain_text(path)} changed while it was being sent")
        return data

    def _add(self, path: Path, name: bytes) -> None:
        status, is_folder = path.stat(), path.is_dir()
        self.entries.append(
            self._checker.checked(Entry(name, None if is_folder else status.st_size))
        )
        if not is_folder:
            self._files.append(_File(path.absolute(), status.st_size, status.st_mtime_ns))
            return
        for child in sorted(os.scandir(path), key=lambda child: os.fsencode(child.name)):
            if child.is_symlink() or not (child.is_file() or child.is_dir()):
                self.skipped.append(Path(child))
            elif not child.name.startswith(_OWN_PREFIX):
                self._add(Path(child), name + b"/" + os.fsencode(child.name))


def _name_of(path: Path) -> bytes:
    if name := (path.resolve() if path.name in ("", "..") else path).name:
        return os.fsencode(name)
    raise ValueError(f"{path} has no name to be sent under: give the folders in it")
