"""The designs for long blocks, lifted further. A sender uses them if its receivers ask for them.

A file's blocks are just under 65536 bits, which the shipped designs lift by 16. Lifted by 64, a
node fills the widest vector and the graph has a quarter of the edges to draw. That nearly halves
the decoder's time, and the encoder's falls to a third.
"""

from dataclasses import replace
from functools import cache

from raptorlab import Design

_SHIPPED_NODES, _WIDE_NODES = 2048, 960


@cache
def widened(design: Design) -> Design:
    """Other shipped designs stay as they are. Those for shorter blocks have no nodes to spare."""
    has_wide = design.name.startswith("universal") and design.min_nodes == _SHIPPED_NODES
    return replace(design, min_nodes=_WIDE_NODES) if has_wide else design
