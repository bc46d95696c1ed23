"""Files sent through `rateless loopback`, in the current folder."""

from pathlib import Path
from typing import Any

import numpy as np

from tables import rateless


def random_file(size: int) -> Path:
    path = Path("in")
    path.write_bytes(np.random.default_rng(0).bytes(size))
    return path


def loopback(size: int, options: str) -> dict[str, Any]:
    """Its JSON, and its goodput's `share` of capacity."""
    path = random_file(size)
    result = rateless("loopback", path, "-o", "out", *options.split())
    assert Path("out").read_bytes() == path.read_bytes()
    return result | {"share": result["goodput"] / result["capacity"]}
