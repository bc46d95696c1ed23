"""A two-way link's station on the computer's clock, and the source of its samples."""

import math
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from raptorlab import modulate

from .._link.duplex.station import DuplexStation
from .._native import Modulator
from .gateway import SyncBlock

Samples = NDArray[np.complex64]

_MAX_WAIT_S = 0.05  # In one call of `work`, so that the flowgraph can stop.


class LiveStation:
    """Lets several threads use a station, and wakes its source whenever one has.

    Attributes:
        error: Why it has stopped sending.
        deaf: Whether its input has ended.
    """

    def __init__(self, station: DuplexStation, clock: Callable[[], float] = time.monotonic) -> None:
        self.error: str | None = None
        self.deaf = False
        self.first_burst_at = math.inf
        self._station, self._clock = station, clock
        self._changed = threading.Condition()

    @contextmanager
    def locked(self, wake: bool = True) -> Iterator[tuple[DuplexStation, float]]:
        """Gives the station and the time."""
        with self._changed:
            yield self._station, self._clock()
            if wake:
                self._changed.notify()

    def put(self, pdu: bytes, flow: Hashable = None) -> bool:
        with self.locked() as (station, now):
            return station.put(pdu, now, flow)

    def next_samples(self, modulator: Modulator, sps: int, wait_s: float) -> Samples | None:
        """Those of the next burst, if there is one within that time."""
        station, deadline = self._station, self._clock() + wait_s
        with self._changed:
            while (sent := station.next_burst(now := self._clock())) is None:
                if now >= deadline:
                    return None
                self._changed.wait(min(station.wake_at(now), deadline) - self._clock())
            burst, bits = sent
            self.first_burst_at = min(self.first_burst_at, now)
            symbols = modulate(bits, burst.modulation)
            samples = modulator.modulate(burst.label, *burst.protection, burst.modulation, symbols)
            station.aired(len(samples) / sps, self._clock())
            return samples


class station_source(SyncBlock):
    """Makes each burst just before its time, as any queue here would make its ACK stale.

    Bursts have the tags of a `burst_modulator`. If it is `continuous`, it has none, and zeros
    fill the gaps at the sample rate.

    Attributes:
        symbols_sent: The symbol periods of all bursts so far.
    """

    def __init__(self, live: LiveStation, symbol_rate: float, sps: int, continuous: bool) -> None:
        super().__init__("station_source", in_sig=None, out_sig=[np.complex64])
        self.symbols_sent = 0
        self._live, self._sps, self._continuous = live, sps, continuous
        self._sample_rate = symbol_rate * sps
        self._modulator = Modulator(sps)
        self._samples: Samples = np.empty(0, np.complex64)
        self._filled_until = -math.inf
        self._log = gr.logger("transceiver")
        self.set_blkd_input_timer_value(1)  # It waits by itself.

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        if not len(self._samples):
            if self._live.error or self._live.deaf:
                return int(gr.WORK_DONE)
            try:
                self._samples = self._fill_stream() if self._continuous else self._tagged_burst()
            except OSError as error:
                self._live.error = str(error)
                self._log.error(self._live.error)
        count = min(len(self._samples), len(outputs[0]))
        outputs[0][:count], self._samples = self._samples[:count], self._samples[count:]
        if count and not len(self._samples) and not self._continuous:
            self._tag(count - 1, "tx_eob", pmt.PMT_T)
            with self._live.locked(wake=False) as (station, now):
                station.held_up(now)
        return count

    def _burst(self, wait_s: float) -> Samples:
        if (samples := self._live.next_samples(self._modulator, self._sps, wait_s)) is None:
            return np.empty(0, np.complex64)
        self.symbols_sent += len(samples) // self._sps
        return samples

    def _tagged_burst(self) -> Samples:
        if len(samples := self._burst(_MAX_WAIT_S)):
            self._tag(0, "tx_sob", pmt.PMT_T)
            self._tag(0, "burst_len", pmt.from_long(len(samples)))
        return samples

    def _fill_stream(self) -> Samples:
        """A burst, or else the zeros that keep the stream a little ahead of the clock."""
        with self._live.locked(wake=False) as (station, now):
            lead_s = station.lead_s
        slack_s = self._filled_until - now - lead_s / 2
        if not len(samples := self._burst(min(slack_s, _MAX_WAIT_S))) and slack_s < _MAX_WAIT_S:
            samples = np.zeros(round(lead_s / 4 * self._sample_rate) + 1, np.complex64)
        self._filled_until = max(self._filled_until, now) + len(samples) / self._sample_rate
        return samples

    def _tag(self, index: int, key: str, value: object) -> None:
        self.add_item_tag(0, self.nitems_written(0) + index, pmt.intern(key), value)
