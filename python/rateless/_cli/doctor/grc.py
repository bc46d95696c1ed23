"""Checks that GNU Radio Companion finds the blocks, and that its Python can import them."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from . import grc_config, places
from .finding import Finding

_PROBE_S = 60
_OVERRIDE = "GR_CONF_GRC_LOCAL_BLOCKS_PATH"

# GNU Radio reads its settings once, so only a new process sees them as GRC will.
_ASK_FOR_SETTINGS = """
import json
from gnuradio import gr
from gnuradio.grc.core.Config import Config
folders = Config(gr.version(), prefs=gr.prefs()).block_paths
local = gr.prefs().get_string("grc", "local_blocks_path", "")
print(json.dumps([folders, local, gr.userconf_path() + "/config.conf"]))
"""
_ASK_FOR_PACKAGE = """
import json
from gnuradio import rateless
print(json.dumps(rateless.__path__[0]))
"""


class _Settings(NamedTuple):
    block_paths: list[str]
    local_blocks_path: str
    config_file: str


def block_path() -> Finding:
    if (ours := places.definitions()) is None:
        detail = "the block definitions are not installed"
        return Finding("grc-blocks", "problem", detail, "install gr-rateless again")
    try:
        settings = _settings()
    except ChildProcessError as error:
        fix = "install GNU Radio Companion, if you want it"
        return Finding("grc-blocks", "warning", f"GRC does not load: {error}", fix)

    found = [folder for folder in map(Path, settings.block_paths) if places.has_definitions(folder)]
    others = [str(folder) for folder in found if not folder.samefile(ours)]
    if len(others) == len(found):
        fix = f"rateless doctor --register-grc, or export GRC_BLOCKS_PATH={shlex.quote(str(ours))}"
        return Finding("grc-blocks", "warning", f"GRC does not search {ours}", fix)
    if others:
        detail = f"GRC also finds another copy of the blocks, in {', '.join(others)}"
        fix = f"uninstall it, or take it out of GRC_BLOCKS_PATH and {settings.config_file}"
        return Finding("grc-blocks", "warning", detail, fix)
    return Finding("grc-blocks", "ok", f"GRC searches {ours}")


def registered_block_path() -> Finding:
    """Adds the definitions to the user's settings, unless GRC finds them already."""
    if (ours := places.definitions()) is None:
        return block_path()
    settings = _settings()
    if any(ours.samefile(folder) for folder in settings.block_paths):
        return block_path()
    if _OVERRIDE in os.environ:
        raise ValueError(f"{_OVERRIDE} overrides {settings.config_file}: add {ours} to it")
    grc_config.add_block_path(Path(settings.config_file), ours, settings.local_blocks_path)
    print(f"added {ours} to local_blocks_path in {settings.config_file}", file=sys.stderr)
    return block_path()


def interpreter() -> Finding:
    """GRC runs a flowgraph with its own Python, which need not be this one."""
    python = places.companion_python() or [sys.executable]
    try:
        if places.PACKAGE.samefile(json.loads(_ask(python, _ASK_FOR_PACKAGE))):
            return Finding("grc-python", "ok", f"{' '.join(python)} imports the blocks")
    except OSError:
        pass
    fix = f"export PYTHONPATH={shlex.quote(str(places.PACKAGES))}"
    if places.in_virtual_environment() and places.companion():
        fix = f"start GRC as: {places.PYTHON} {places.companion()}"
    detail = f"GRC runs flowgraphs with {' '.join(python)}, which does not find this copy"
    return Finding("grc-python", "warning", detail, fix)


def _settings() -> _Settings:
    return _Settings(*json.loads(_ask([sys.executable], _ASK_FOR_SETTINGS)))


def _ask(python: list[str], script: str) -> str:
    """The last line that the script prints. -P keeps the current folder off its path."""
    command = [*python, "-P", "-c", script]
    try:
        run = subprocess.run(command, capture_output=True, text=True, timeout=_PROBE_S)
    except subprocess.TimeoutExpired:
        raise ChildProcessError(f"{python[0]} gave no answer in {_PROBE_S} s") from None
    if run.returncode:
        raise ChildProcessError(run.stderr.strip().rpartition("\n")[2])
    return run.stdout.strip().rpartition("\n")[2]
