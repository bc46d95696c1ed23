"""The wheel's version and dependencies, as a metadata provider for scikit-build-core.

GNU Radio works only with the NumPy that it was built for, but pip does not know that, and would
replace NumPy to suit the newest SciPy or Matplotlib. So a wheel that is built by a Python with
GNU Radio asks for the NumPy that is there, and pip finds releases of the others that suit it.
"""

import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def dynamic_metadata(settings: Mapping[str, Any], project: Mapping[str, Any]) -> dict[str, Any]:
    return {"version": _version(), "dependencies": settings["dependencies"] + _numpy_pin()}


def dynamic_wheel(settings: Mapping[str, Any]) -> dict[str, bool]:
    """Says that a source archive's dependencies are not final."""
    return {"dependencies": True}


def _version() -> str:
    lists = (Path(__file__).parents[1] / "CMakeLists.txt").read_text()
    (version,) = re.findall(r"project\(gr-rateless VERSION (\S+)", lists)
    return str(version)


def _numpy_pin() -> list[str]:
    # pip hides the installed packages from a build by way of PYTHONPATH, which -E ignores.
    script = "import gnuradio.gr, numpy; print(numpy.__version__)"
    probe = subprocess.run([sys.executable, "-E", "-c", script], capture_output=True, text=True)
    series = re.search(r"^\d+\.\d+", probe.stdout, re.MULTILINE)
    return [f"numpy=={series[0]}.*"] if series else []
