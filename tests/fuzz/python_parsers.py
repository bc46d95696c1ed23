"""Fuzzes one of `targets` with Atheris: python_parsers.py TARGET CORPUS [libFuzzer's options]."""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["raptorlab", "gnuradio"]):
    from fuzz import targets

target = getattr(targets, sys.argv.pop(1))
for number, seed in enumerate(targets.SEEDS[target]):
    Path(sys.argv[1], f"seed-{number}").write_bytes(seed)


def run(data):
    with tempfile.TemporaryDirectory() as folder:
        target(data, Path(folder))


atheris.Setup(sys.argv, run)
atheris.Fuzz()
