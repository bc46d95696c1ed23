"""Which blocks to send next, and how much of each: what the two schedules have in common."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from raptorlab._internal import PACKET_LIMIT

from ..modes.mode import Mode
from ..wire.ack2 import AnyAck
from ..wire.burst import Protection


class Run(NamedTuple):
    """Consecutive packets of a block, which make one segment."""

    block: int
    packets: range


class Order(NamedTuple):
    """One burst to send. Its runs are in rising order of their blocks.

    The last `cut_bits` of the last packet are left out. If it is `wide`, the blocks that it
    begins may have wide designs.
    """

    serial: int
    runs: tuple[Run, ...]
    mode: Mode
    protection: Protection
    cut_bits: int = 0
    wide: bool = False

    @property
    def symbols(self) -> float:
        """Of the payload, without filler."""
        packets = sum(len(run.packets) for run in self.runs)
        return (packets - self.cut_bits / self.mode.packet_bits) * self.mode.packet_symbols

    def runs_after(self, symbols: int) -> list[Run]:
        """The packets that are certainly beyond so much of the payload."""
        runs, passed = [], int(symbols / self.mode.packet_symbols) + 1
        for block, packets in self.runs:
            runs += [Run(block, packets[passed:])] if packets[passed:] else []
            passed = max(passed - len(packets), 0)
        return runs


class Schedule(Protocol):
    @property
    def done(self) -> bool:
        """Whether everything now in the outbox has been dealt with."""

    @property
    def progress(self) -> float:
        """How many blocks' worth have been dealt with."""

    def set_modes(self, modes: Sequence[Mode]) -> None:
        """For the bursts from now on."""

    def next_order(self, now: float) -> Order | None:
        """The next burst, or None if it is better to wait."""

    def still_sending(self, now: float) -> None:
        """Says that earlier bursts are still going out, so that no report is overdue yet."""

    def hear(self, ack: AnyAck, now: float) -> bool:
        """Returns whether the ACK shows that a receiver has got further."""


def wrapped(first_packet: int, packets: int) -> int:
    """Where a run starts: at 0 again if it would go past the last packet index."""
    return first_packet if first_packet + packets <= PACKET_LIMIT else 0


def burst_packets(mode: Mode, symbols: float) -> int:
    """How many fit in so many symbols, but at least one."""
    return max(int(symbols / mode.packet_symbols), 1)
