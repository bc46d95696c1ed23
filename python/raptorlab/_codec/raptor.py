"""The Raptor encoder and decoder."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _fec
from .._checks import check_integer, check_seed, check_type
from .._designs.files import DesignLike, as_design
from .._modulation.constellations import check_modulation
from .decoding import LINK_DECODING, Decoding

PACKET_BITS = _fec.PACKET_BITS
PACKET_LIMIT = _fec.PACKET_LIMIT

INCREMENT_BITS = 16
CUT_BLOCK = 4096
"""Below this k a packet is too coarse a step, and the last is cut to a multiple of an increment."""

_ensemble_of = lru_cache(64)(_fec.Ensemble)


class Packet(NamedTuple):
    """`PACKET_BITS` coded bits, one to a byte, and the index that the decoder needs with them."""

    index: int  # type: ignore[assignment]  # It hides tuple.index, which nobody needs here.
    bits: NDArray[np.uint8]


class RaptorCode:
    """A Raptor code for blocks of `k` source bits. The code adds a CRC-32 on top of those.

    Args:
        design: A `Design`, a shipped design's name, or the path of a design file.
        k: The source bits in a block, from 1 to 2^21.
        seed: Chooses the graph and the whitening. Both ends must use the same.
    """

    def __init__(self, design: DesignLike, k: int, seed: int = 0) -> None:
        self.design = as_design(design)
        self.k = check_integer("k", k, 1, _fec.MAX_SOURCE_BITS)
        self.seed = check_seed(seed)
        self._native = _fec.Code(_ensemble_of(self.design), self.k, self.seed)

    def encoder(self, data: bytes | bytearray | memoryview | NDArray[np.uint8]) -> Encoder:
        """An encoder for one block of ceil(k / 8) bytes, most significant bit first.

        If k is not a multiple of 8, the spare low bits of the last byte must be zero.
        """
        return Encoder(self, data)

    def decoder(self, decoding: Decoding | None = None) -> Decoder:
        """A decoder for one block. The default is `Decoding.for_link()`."""
        return Decoder(self, decoding)


class Encoder:
    """The packets of one block. Iterating never ends: after 2^22 packets, indices start again."""

    def __init__(
        self, code: RaptorCode, data: bytes | bytearray | memoryview | NDArray[np.uint8]
    ) -> None:
        check_type("the code", code, RaptorCode)
        if isinstance(data, np.ndarray) and data.dtype == np.uint8:
            data = data.tobytes()
        if not isinstance(data, bytes | bytearray | memoryview):
            raise TypeError("data must be bytes or a uint8 array; numpy.packbits packs bits")
        self._native = _fec.Encoder(code._native, bytes(data))

    def __iter__(self) -> Iterator[Packet]:
        batch = 64
        for start in itertools.count(0, batch):
            first = start % PACKET_LIMIT
            packets = self.bits(first, batch).reshape(batch, PACKET_BITS)
            yield from itertools.starmap(Packet, enumerate(packets, first))

    def bits(self, index: int, packets: int = 1) -> NDArray[np.uint8]:
        """The bits of consecutive packets from `index` on, shape (packets * PACKET_BITS,)."""
        return self._native.packets(
            checked_index(index), check_integer("packets", packets, 0, PACKET_LIMIT)
        )


class Decoder:
    """Belief propagation over the LT code and the precode of one block.

    It releases the GIL while it works, so different decoders run in parallel on threads.
    """

    def __init__(self, code: RaptorCode, decoding: Decoding | None = None) -> None:
        check_type("the code", code, RaptorCode)
        how = LINK_DECODING if decoding is None else check_type("decoding", decoding, Decoding)
        self._native = _fec.Decoder(code._native, how._native())
        self._lock = threading.Lock()

    def push(self, index: int, llrs: ArrayLike, modulation: str | None = None) -> bytes | None:
        """Add packets, in any order, and decode if there may now be enough.

        Args:
            index: The packet's index. A packet that was pushed before is ignored, unless it ended
                in LLRs of 0: it was then cut short, and those are filled in.
            llrs: log P(1) / P(0) for each bit of that packet, or of several consecutive packets.
            modulation: The constellation that they came in. With 16 to 256 points, the decoder then
                demaps them again as its beliefs grow, and needs fewer. The LLRs must be those of
                `demodulate`, with bit n of the stream on level n mod the bits of an axis.

        Returns:
            The block's data once it has passed its CRC, and None until then.

        Raises:
            ValueError: The LLRs are not whole packets in one dimension, or one is NaN. The decoder
                then takes none of them.
        """
        values = _checked_llrs(llrs)
        if modulation is not None:
            check_modulation(modulation)
        with self._lock:
            return self._native.push(checked_index(index), values, modulation)

    def finish(self) -> bytes | None:
        """Make a last, far longer attempt, for when no more packets will come.

        `push` gives up early, since another packet is usually cheaper than more iterations.
        """
        with self._lock:
            return self._native.finish()

    def beliefs(self) -> NDArray[np.float32]:
        """log P(1) / P(0) for each of the k source bits, given all the packets so far.

        It can be asked at any moment, and changes nothing. If `push` has made no attempt with all
        those packets, this takes as long as one.
        """
        with self._lock:
            return self._native.beliefs()

    def decisions(self) -> NDArray[np.uint8]:
        """The likelier value of each source bit, one to a byte, and 0 where nothing is known.

        They may be wrong. Only the data that `push` or `finish` returns has passed its CRC.
        """
        return (self.beliefs() > 0).view(np.uint8)

    @property
    def information(self) -> float:
        """The information in the LLRs so far, in bits. Decoding takes a little more than k.

        Packets that are demapped again count for most of what their symbols hold besides.
        """
        return self._native.graph.information

    @property
    def edge_updates(self) -> int:
        """The work done so far, in messages computed from checks to bits."""
        return self._native.graph.edge_updates

    def _shed(self) -> None:
        with self._lock:
            self._native.shed_messages()


def _checked_llrs(llrs: ArrayLike) -> NDArray[np.float32]:
    """The native decoder checks the shape, and for NaNs."""
    if np.ma.is_masked(llrs):
        raise ValueError("some LLRs are masked; use 0 for a bit that is unknown")
    try:
        values = np.asarray(llrs)
    except ValueError:
        raise ValueError("LLRs must be one flat sequence of numbers") from None
    if values.dtype == np.float32:
        return values
    if values.dtype.kind not in "fi":
        raise TypeError(f"LLRs must be signed real numbers, not {values.dtype}")
    with np.errstate(over="ignore"):  # Too large an LLR is as good as an infinite one.
        return values.astype(np.float32)


def checked_index(index: int) -> int:
    return check_integer("a packet index", index, 0, PACKET_LIMIT - 1)
