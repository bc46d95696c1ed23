"""The link layer in virtual time, at 1 Msym/s, with no modem and no sockets."""

import dataclasses
import heapq
import itertools
import zlib

import numpy as np
from gnuradio.rateless._blocks.waveforms import WAVEFORM_2, limits_of
from gnuradio.rateless._link.modes.choice import receiving_mode
from gnuradio.rateless._link.receiving.reassembly import Reassembler
from gnuradio.rateless._link.receiving.received_segment import segments_of
from gnuradio.rateless._link.sending.mode_choice import sending_modes
from gnuradio.rateless._link.sending.sender import Sender
from gnuradio.rateless._link.wire.ack2 import unpack_ack
from gnuradio.rateless._link.wire.burst import Burst, Protection

import raptorlab


def new_sender(modulation="qpsk", waveform=1, **settings):
    modes = sending_modes(modulation, design=settings.get("design"), waveform=waveform)
    return Sender(*modes, limits=limits_of(waveform), **settings)


def air_symbols(burst):
    if isinstance(burst, Burst):
        return 304 + 363 * burst.header_copies + burst.symbols * 33 // 32
    label = burst.label.pack(burst.modulation)
    return WAVEFORM_2.air_symbols(burst.symbols, len(label), burst.protection)


def header_level_for(snr_db):
    """The lowest that gets through, or one past the highest."""
    return sum(snr_db < level.min_snr_db for level in WAVEFORM_2.header_levels)


class Station:
    """A receiver. For waveform 2 it also stands in for the modem, which loses headers that are
    too weak, and gives advice.

    Attributes:
        header_loss_db: How much worse than the SNR says the headers fare.
        lifetime: The mean number of symbols until the signal is lost for the rest of a burst.
    """

    def __init__(
        self, path=None, esn0_db=0, loss=0, designs=(), once=False, name=None, resume=False
    ):
        self.pdus = []
        self.reassembler = Reassembler(path, designs, self.pdus.append, once, resume)
        self.reassembler.station = zlib.crc32(repr(name or path).encode())
        self.esn0_db, self.loss = esn0_db, loss
        self.header_loss_db, self.lifetime, self.pilots = 0, None, (0, 0, 0)

    def hear(self, burst, bits, rng):
        if rng.random() < self.loss:
            return None
        label = type(burst.label).unpack(burst.label.pack())
        burst = dataclasses.replace(burst, label=label, snr_db=self.esn0_db)
        if not isinstance(burst, Burst):
            if burst.protection.header_level < header_level_for(self.esn0_db - self.header_loss_db):
                return None
            wanted = Protection(min(header_level_for(self.esn0_db - 1), 6), self.pilots)
            live = int(rng.exponential(self.lifetime)) if self.lifetime else burst.symbols
            lost = max(burst.symbols - live, 0)
            burst = dataclasses.replace(burst, wanted=wanted, lost_symbols=lost)
        return self.reassembler.accept_all(segments_of(burst, *self.demodulate(burst, bits, rng)))

    def demodulate(self, burst, bits, rng):
        symbols = raptorlab.awgn(raptorlab.modulate(bits, burst.modulation), self.esn0_db, rng)
        return receiving_mode(burst), raptorlab.demodulate(symbols, burst.modulation, self.esn0_db)


def broadcast(path, modulation="qpsk", redundancy=3, **settings):
    """All the bursts of one send of waveform 2 without feedback, each with its bits."""
    sender = new_sender(modulation, 2, path=path, receivers=0, redundancy=redundancy, **settings)
    return list(iter(lambda: sender.next_burst(0), None))


def play(bursts, station, start=0, end=1, seed=0):
    """Lets it hear the bursts between those shares of them."""
    rng = np.random.default_rng(seed)
    for burst in bursts[round(start * len(bursts)) : round(end * len(bursts))]:
        station.hear(*burst, rng)


class VirtualLink:
    """`network(rng)` gives the delays of an ACK's copies: none if lost, several if repeated."""

    def __init__(self, sender, *stations, network=lambda rng: [0.001]):
        self.sender, self.stations, self.network = sender, list(stations), network
        self.rng = np.random.default_rng(0)
        self.now = 0.0
        self.symbols = 0
        self.bursts, self.acks = [], []
        self._under_way, self._order = [], itertools.count()

    def run(self, until=lambda: False):
        deadline = self.now + 100
        while not self.sender.done and not until():
            assert self.now < deadline, "the transfer does not end"
            self._step()
        return self

    def _step(self):
        if sent := self.sender.next_burst(self.now):
            self.transmit(*sent)
        else:
            self.now += 0.005
        while self._under_way and self._under_way[0][0] <= self.now:
            self.sender.hear(heapq.heappop(self._under_way)[2], self.now)

    def transmit(self, burst, bits):
        length = air_symbols(burst)
        self.symbols += length
        self.now += length / 1e6
        self.bursts.append(burst)
        for station in self.stations:
            if ack := station.hear(burst, bits, self.rng):
                self.acks.append(unpack_ack(ack.pack()))
                for delay in self.network(self.rng):
                    entry = (self.now + delay, next(self._order), self.acks[-1])
                    heapq.heappush(self._under_way, entry)
