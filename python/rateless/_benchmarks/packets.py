"""The speed of packet mode's decoders beside their peers, in alternating passes on one core."""

import statistics
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from raptorlab import awgn, demodulate, modulate
from raptorlab._internal import FRAMING_BYTES
from raptorlab.packets import PacketCode, TurboCode

BATCH_FRAMES = 1024

_PASSES = 5
_ITERATIONS = 6


class TurboTiming(NamedTuple):
    """In Mb/s. Ours gives each frame a vector lane, so a call with one frame leaves most idle."""

    turbo_mbps: float
    """With `BATCH_FRAMES` frames to a call."""
    single_frame_mbps: float
    itpp_mbps: float


def time_turbo() -> TurboTiming:
    """Ours and IT++'s max-log decoder, for K = 1024 and 6 iterations with no early stop.

    Raises:
        ImportError: The library was built without IT++.
    """
    from raptorlab._turbo._itpp_turbo import TurboPeer

    code, rng = TurboCode(1024), np.random.default_rng(0)
    single_frames, peer_frames = 64, 16
    bits = code.encode(rng.bytes(BATCH_FRAMES * code.k // 8)).ravel()
    llrs = demodulate(awgn(modulate(bits, "bpsk"), -4, rng), "bpsk", -4).reshape(BATCH_FRAMES, -1)
    peer = TurboPeer(code.k, _ITERATIONS)
    peer.load((-llrs[:peer_frames]).ravel().tolist())
    seconds = _median_seconds(
        lambda: code.decode(llrs, iterations=_ITERATIONS),
        lambda: [code.decode(frame, iterations=_ITERATIONS) for frame in llrs[:single_frames]],
        peer.decode,
    )
    frames = BATCH_FRAMES, single_frames, peer_frames
    return TurboTiming(*(n * code.k / s / 1e6 for n, s in zip(frames, seconds, strict=True)))


def time_erasures(
    data_bytes: int = 10_000_000, payload_bytes: int = 1400, loss: float = 0.3
) -> tuple[float, float | None]:
    """Ours and raptorq's in MB/s. The second is None if raptorq is not installed.

    Each builds its code and its decoder, is fed one packet at a time from Python, and frees all.
    """
    rng = np.random.default_rng(0)
    data = rng.bytes(data_bytes)

    def survivors(packets: Iterable[bytes]) -> list[bytes]:
        return [packet for packet in packets if rng.random() >= loss]

    def decode(push: Callable[[bytes], Any], packets: list[bytes]) -> None:
        if next(filter(None, map(push, packets))) != data:
            raise RuntimeError("a decoder returned wrong data")

    def new_code() -> PacketCode:
        return PacketCode(len(data), payload_bytes + FRAMING_BYTES)

    k = new_code().k
    sent = round(1.4 * (k + 50) / (1 - loss))
    passes = min(max(_PASSES, 100_000_000 // data_bytes), 51)
    packets = survivors(map(new_code().encoder(data).packet, range(sent)))
    work = [lambda: decode(new_code().decoder().push, packets)]
    try:
        import raptorq
    except ImportError:
        return len(data) / _median_seconds(*work, passes=passes)[0] / 1e6, None

    encoder = raptorq.Encoder.with_defaults(data, payload_bytes)
    theirs = survivors(encoder.get_encoded_packets(sent - k))
    new_peer = raptorq.Decoder.with_defaults
    work.append(lambda: decode(new_peer(len(data), payload_bytes).decode, theirs))
    our_seconds, their_seconds = _median_seconds(*work, passes=passes)
    return len(data) / our_seconds / 1e6, len(data) / their_seconds / 1e6


def _median_seconds(*work: Callable[[], object], passes: int = _PASSES) -> list[float]:
    seconds: list[list[float]] = [[] for _ in work]
    for _ in range(passes):
        for times, job in zip(seconds, work, strict=True):
            start = time.thread_time()
            job()
            times.append(time.thread_time() - start)
    return list(map(statistics.median, seconds))
