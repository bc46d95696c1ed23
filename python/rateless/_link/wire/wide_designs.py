"""Shipped designs, lifted further. A sender uses them if its receivers ask for them.

A file's blocks are just under 65536 bits, which the shipped designs lift by 16. Lifted by 64, a
node fills the widest vector and the graph has a quarter of the edges to draw. That nearly halves
the decoder's time, and the encoder's falls to a third. The blocks also take turns on a few codes,
which both ends then draw only once.

A lone PDU's block is not lifted at all by the short designs for shaped constellations. With the
precode and the lifting of `universal-tiny`, it takes a quarter of the time at both ends.
"""

from dataclasses import replace
from functools import cache, lru_cache

from raptorlab import Design, RaptorCode, design_names
from raptorlab._internal import TINY_BLOCK, shipped_design

from .label import Label

_SHIPPED_NODES, _WIDE_NODES = 2048, 960
_CODES = 8  # So many that an unlucky one costs a transfer little.

_shared_code = lru_cache(8 * _CODES)(RaptorCode)


def code_of(label: Label, design: Design) -> RaptorCode:
    """For a block in any design."""
    k = 8 * label.block_bytes
    if design.min_nodes == _WIDE_NODES and design in _by_name(tiny=False).values():
        return _shared_code(design, k, label._replace(block=label.block % _CODES).seed)
    return RaptorCode(design, k, label.seed)


def widened(design: Design, k: int) -> Design:
    """For a block of k bits. Other designs stay as they are, as they have no nodes to spare."""
    return _by_name(tiny=k < TINY_BLOCK).get(design.name, design)


def wide_designs() -> list[Design]:
    return [*_by_name(tiny=False).values(), *_by_name(tiny=True).values()]


def wide_tiny_design(modulation: str) -> Design | None:
    """That for the shortest blocks in this constellation, if it has one."""
    return _by_name(tiny=True).get(f"universal-{modulation}-short")


@cache
def _by_name(tiny: bool) -> dict[str, Design]:
    universal = [shipped_design(name) for name in design_names() if name.startswith("universal")]
    if not tiny:
        long = (one for one in universal if one.min_nodes == _SHIPPED_NODES)
        return {one.name: replace(one, min_nodes=_WIDE_NODES) for one in long}
    model = shipped_design("universal-tiny")
    short = (one for one in universal if "shaped" in one.name and one.name.endswith("-short"))
    return {
        one.name: replace(one, precode=model.precode, min_nodes=model.min_nodes) for one in short
    }
