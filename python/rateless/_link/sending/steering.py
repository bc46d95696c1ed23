"""Which mode suits a receiver, and what a packet is worth to it. Each waveform has its rule."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Protocol

import raptorlab
from raptorlab._internal import LADDER, best_constellation, bits_per_symbol, usable_capacity

from ..modes.mode import Mode
from ..wire.ack2 import Ack2, AnyAck
from ..wire.request import NO_REQUEST
from .overhead import USUAL_OVERHEAD, Overhead
from .snr_forecast import SnrForecast, highest_likely

SMALL_CONSTELLATIONS = "qpsk", "qam16"
"""They have few coded bits and are demapped once, so they decode in well under half the time."""

_MIN_PACKET_INFORMATION = 0.004
_SMOOTHING = 0.3
_THRIFT = 0.018  # The capacity to give up for a third less work at the receiver.
_HURRIED_THRIFT = 0.12  # The same for a small constellation, if the receiver asks for one.


class Steering(Protocol):
    """Until the first ACK it assumes a perfect channel, and so never sends more than is needed."""

    mode: Mode

    def packet_information(self, mode: Mode) -> float:
        """The bits of information to expect from a packet."""

    def optimism(self) -> float:
        """That expectation, over what is likeliest."""

    def target(self, k: int) -> float:
        """The bits of information to aim at for a block."""

    def hear(self, ack: AnyAck, mode: Mode, plenty: bool) -> None:
        """Takes in the report on a burst in that mode, and whether plenty of blocks are left."""

    def note_segment(self, mode: Mode, packets: int, information: int) -> None:
        """Takes in what some packets brought, before the report on their burst is heard."""

    def learn(self, k: int, information: int, decoded: bool, mode: Mode | None) -> None:
        """Takes in the report on a block. It has a `mode` if it was sent in only one."""


class ThresholdSteering:
    """Waveform 1: QPSK below a certain SNR, and 16-QAM above."""

    # The two have the same goodput here. 16-QAM has the higher capacity at any SNR, but its bits
    # are demapped one by one, which costs more the lower the SNR is.
    _SWITCH_DB = 2.6
    _HYSTERESIS_DB = 0.25

    def __init__(self, modes: Sequence[Mode]) -> None:
        self.mode = modes[0]
        self._modes = modes
        self._packet_information = {self.mode: float(self.mode.packet_bits)}
        self._snr_db, self._weight = -4.0, 1.0
        # Each top-up costs a header, and each extra packet its air time. This step aims to balance
        # the two at one block in six that needs a second burst. In practice it is one in three.
        self._overhead = Overhead(step_up=0.01)

    def packet_information(self, mode: Mode) -> float:
        if mode not in self._packet_information:
            measured, bits = next(iter(self._packet_information.items()))
            self._packet_information[mode] = bits * self._share(mode) / self._share(measured)
        return self._packet_information[mode]

    def optimism(self) -> float:
        return 1

    def target(self, k: int) -> float:
        return self._overhead.target(k)

    def hear(self, ack: AnyAck, mode: Mode, plenty: bool) -> None:
        if ack.packet_information:
            bits = self.packet_information(mode)
            self._packet_information = {mode: bits + self._weight * (_measured(ack, mode) - bits)}
        self._snr_db += self._weight * (ack.snr_db - self._snr_db)
        self._weight = _SMOOTHING
        if abs(self._snr_db - self._SWITCH_DB) >= self._HYSTERESIS_DB:
            self.mode = self._modes[0 if self._snr_db < self._SWITCH_DB else -1]

    def note_segment(self, mode: Mode, packets: int, information: int) -> None:
        """A burst is one segment, so `hear` learns as much."""

    def learn(self, k: int, information: int, decoded: bool, mode: Mode | None) -> None:
        self._overhead.learn(k, information, decoded)

    def _share(self, mode: Mode) -> float:
        capacity = raptorlab.capacity(mode.modulation, min(max(self._snr_db, -20), 30))
        return capacity / bits_per_symbol(mode.modulation)


@dataclass
class _Record:
    """How the constellations of one size have done, against what the SNR promised."""

    yield_: float = 1.0
    """The information that their LLRs claimed, over the usable capacity."""
    weight: float = 1.0
    # A top-up shares a burst and costs a few bytes of label, so it aims low.
    overhead: Overhead = field(
        default_factory=lambda: Overhead(
            step_up=0.004, spare_bits=90, max_excess=0.01, patience=3, steady_bits=8192
        )
    )

    @property
    def quality(self) -> float:
        return self.yield_ * (1 + USUAL_OVERHEAD) / (1 + self.overhead.share)

    def fade(self, step: float) -> None:
        self.yield_ += step * (1 - self.yield_)
        self.overhead.share += step * (USUAL_OVERHEAD - self.overhead.share)


class LadderSteering:
    """Waveform 2: the rung that the SNR suggests, or a lower one if that has delivered more.

    An amplifier or phase noise spoils a dense constellation in two ways that the SNR need not
    show: its LLRs claim less than the capacity, or blocks need more than the usual of what they
    claim. Both go on its record, which fades while it is not in use, so that it is tried again.

    Where the SNR keeps rising suddenly, it hedges: a denser constellation loses little at a low
    SNR, and thin slices of many blocks are all of use if a high one comes.
    """

    _TOLERANCE = 0.04  # A record this much worse than the promise is put down to chance.
    _FADING = 0.01  # Of an unused record, with each report.
    _MAX_SURPRISE = 0.8
    _ASKED_MARGIN = 0.008  # Beyond what a decoder says it waits for, as forecasts are not exact.
    _FAR_BELOW = 2  # With this much optimism, a rung is too far below its SNR to be judged.
    _SEGMENTS = 24  # That show how far a forecast can be off.
    _MIN_SEGMENT_SYMBOLS = 2000  # For shorter ones, a top-up costs more than it can save.

    def __init__(self, modes: Sequence[Mode]) -> None:
        self.mode = modes[0]
        self._modes = modes
        self._records = {mode.packet_symbols: _Record() for mode in modes}
        self._snr = SnrForecast()
        self._high_db = 0.0
        self._request = NO_REQUEST
        self._surprise = 0.0
        """By what share one in eight of the recent segments has beaten its forecast."""
        self._outcomes: deque[float] = deque(maxlen=self._SEGMENTS)
        self._forecasts: dict[Mode, float] = {}

    def packet_information(self, mode: Mode) -> float:
        """It errs on the high side in a changing channel: too little is topped up, but too much
        is wasted."""
        if self._snr.snr_db is None:
            return mode.packet_bits
        if mode not in self._forecasts:
            likeliest = self._expected(mode, self._snr.snr_db)
            bits = max(likeliest * (1 + self._surprise), self._expected(mode, self._high_db))
            self._forecasts[mode] = min(bits, mode.packet_bits)
        return self._forecasts[mode]

    def optimism(self) -> float:
        if self._snr.snr_db is None or self._high_db == self._snr.snr_db:
            return 1
        return self.packet_information(self.mode) / self._expected(self.mode, self._snr.snr_db)

    def target(self, k: int) -> float:
        asked = (self._request.first_attempt + self._ASKED_MARGIN) * k
        return max(self._record(self.mode).overhead.target(k), asked)

    def hear(self, ack: AnyAck, mode: Mode, plenty: bool) -> None:
        snr_db, record = min(max(ack.snr_db, -30), 60), self._record(mode)
        # Over a jump, a burst's one SNR says little about what it should have brought.
        if ack.packet_information and not self._snr.is_jump(snr_db):
            bits = _measured(ack, mode)
            record.yield_ += record.weight * (bits / _promised(mode, snr_db) - record.yield_)
            record.weight = _SMOOTHING
        for other in self._records.values():
            if other is not record:
                other.fade(self._FADING)
        self._snr.hear(snr_db)
        # Thin slices of a few blocks would leave the air idle.
        chances = self._snr.chances() if plenty else {self._snr.snr_db or 0.0: 1.0}
        self._high_db, self._forecasts = highest_likely(chances), {}
        self._request = ack.request if isinstance(ack, Ack2) and not mode.inner_code else NO_REQUEST
        self.mode = self._best(chances)

    def note_segment(self, mode: Mode, packets: int, information: int) -> None:
        planned_db = self._snr.planned_db
        if planned_db is not None and packets * mode.packet_symbols >= self._MIN_SEGMENT_SYMBOLS:
            forecast = self._expected(mode, planned_db)
            self._outcomes.append(information / packets / forecast - 1)
            high = sorted(self._outcomes)[-1 - len(self._outcomes) // 8]
            self._surprise = min(max(high - 0.01, 0), self._MAX_SURPRISE)

    def learn(self, k: int, information: int, decoded: bool, mode: Mode | None) -> None:
        tried = decoded or information > self._request.first_attempt * k
        if mode is not None and tried and self.optimism() < self._FAR_BELOW:
            self._record(mode).overhead.learn(k, information, decoded)

    def _record(self, mode: Mode) -> _Record:
        if mode.packet_symbols not in self._records:  # Its bursts predate a change of setting.
            self._records[mode.packet_symbols] = _Record()
        return self._records[mode.packet_symbols]

    def _expected(self, mode: Mode, snr_db: float) -> float:
        bits = _promised(mode, snr_db) * self._record(mode).yield_
        return max(bits, _MIN_PACKET_INFORMATION * mode.packet_bits)

    def _best(self, chances: dict[float, float]) -> Mode:
        if len(self._modes) == 1:
            return self.mode

        def worth(mode: Mode) -> float:
            quality = min(self._record(mode).quality + self._TOLERANCE, 1)
            return quality * sum(
                chance * usable_capacity(mode.modulation, snr) for snr, chance in chances.items()
            )

        top = thrifty_rung(round(self._high_db, 1), self._request.small_constellation)
        rungs = [mode for mode in self._modes if mode.modulation in (*LADDER, top)]
        return max(rungs[: [mode.modulation for mode in rungs].index(top) + 1], key=worth)


@cache
def thrifty_rung(snr_db: float, hurried: bool = False) -> str:
    """The best constellation, or the next smaller if that comes close: it decodes far faster."""
    best = best_constellation(snr_db)
    for name in SMALL_CONSTELLATIONS if hurried else ():
        if usable_capacity(name, snr_db) > (1 - _HURRIED_THRIFT) * usable_capacity(best, snr_db):
            return name
    smaller = [name for name in LADDER if bits_per_symbol(name) < bits_per_symbol(best)]
    least = (1 - _THRIFT) * usable_capacity(best, snr_db)
    return smaller[-1] if smaller and usable_capacity(smaller[-1], snr_db) > least else best


def _measured(ack: AnyAck, mode: Mode) -> float:
    return min(max(ack.packet_information, _MIN_PACKET_INFORMATION), 1) * mode.packet_bits


def _promised(mode: Mode, snr_db: float) -> float:
    """The information in a packet on a Gaussian channel. An inner code promises whole packets."""
    if mode.inner_code:
        return mode.packet_bits
    return usable_capacity(mode.modulation, snr_db) * mode.packet_symbols
