"""What a second decoder thread gains."""

import statistics
import time

import numpy as np

import raptorlab

from .._link.modes.mode import Items
from .._link.modes.soft import SoftMode
from .._link.receiving.decoding_pool import DecodingPool
from .._link.receiving.reassembly import Reassembler
from .._link.receiving.received_segment import ReceivedSegment
from .._link.wire.label import Label

_ESN0_DB = 8
_EFFICIENCY = 0.92
_PASSES = 5


def time_threads(symbols: int, effort: float) -> tuple[float, float]:
    """The Mb/s that one and two threads decode, from about so many symbols of 16-QAM at 8 dB.

    These are the medians of alternating passes.
    """
    mode = SoftMode("qam16", effort)
    bursts = _bursts(mode, symbols)
    passes = [[_decode(bursts, mode, threads) for threads in (1, 2)] for _ in range(_PASSES)]
    one, two = map(statistics.median, zip(*passes, strict=True))
    return one, two


def _bursts(mode: SoftMode, symbols: int) -> list[tuple[Label, Items]]:
    """One PDU to a block, and one burst that is enough for it."""
    rng = np.random.default_rng(0)
    size = mode.default_block_bytes
    design = mode.design(None, size)
    block_symbols = 8 * size / (_EFFICIENCY * raptorlab.capacity(mode.modulation, _ESN0_DB))
    packets = round(4 * block_symbols / mode.packet_bits)
    bursts = []
    for block in range(max(2, round(symbols / block_symbols))):
        label = Label(1, design._fingerprint, block, size, 0)
        bits = mode.encoder(label, design, b"\0" + rng.bytes(size - 1))(0, packets)
        noisy = raptorlab.awgn(raptorlab.modulate(bits, mode.modulation), _ESN0_DB, rng)
        bursts.append((label, raptorlab.demodulate(noisy, mode.modulation, _ESN0_DB)))
    return bursts


def _decode(bursts: list[tuple[Label, Items]], mode: SoftMode, threads: int) -> float:
    errors: list[Exception] = []
    reassembler = Reassembler(None, (), lambda pdu: None)
    pool = DecodingPool(reassembler, threads, lambda ack: None, errors.append)
    pool.start()
    started = time.perf_counter()
    for label, llrs in bursts:
        pool.wait_for_room()
        pool.offer(ReceivedSegment(label, mode, llrs))
    pool.drain()
    seconds = time.perf_counter() - started
    pool.stop()
    if errors:
        raise errors[0]
    return 8e-6 * reassembler.status.received_bytes / seconds
