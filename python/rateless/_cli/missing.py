"""What to say when a command cannot import what it needs."""

import sys
from importlib.util import find_spec


def describe_missing(command: str, error: ImportError) -> str:
    """Names the cause, and keeps Python's own words unless GNU Radio is simply absent."""
    wants_gnuradio = (error.name or "").partition(".")[0] in ("gnuradio", "pmt")
    if wants_gnuradio and find_spec("gnuradio.gr") is None:
        return f"{command} needs GNU Radio, which {sys.executable} does not have"
    return f"{command} cannot start: {' '.join(str(error).split())}"
