"""Where this copy of gr-rateless is, and where GNU Radio's own programs are."""

import os
import shlex
import shutil
import sys
from pathlib import Path

PACKAGE = Path(os.path.abspath(__file__)).parents[2]
"""Links are not followed: in a build tree, they lead to the sources."""
PACKAGES = PACKAGE.parents[1]
"""The folder that must be on Python's path."""
PYTHON = shlex.quote(sys.executable)


def in_virtual_environment() -> bool:
    return sys.prefix != sys.base_prefix


def definitions() -> Path | None:
    """The GRC definitions, which every way of installing puts under the prefix."""
    folders = (prefix / "share/gnuradio/grc/blocks" for prefix in PACKAGE.parents)
    return next(filter(has_definitions, folders), None)


def has_definitions(folder: Path) -> bool:
    return (folder / "rateless_transmitter.block.yml").is_file()


def companion() -> str | None:
    return shutil.which("gnuradio-companion")


def companion_python() -> list[str]:
    """The command in gnuradio-companion's first line, if that starts Python."""
    if (script := companion()) is None:
        return []
    with open(script, "rb") as file:
        line = os.fsdecode(file.readline(4096))
    return line[2:].split() if line.startswith("#!") and "python" in line else []
