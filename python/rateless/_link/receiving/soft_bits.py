"""Runs of LLRs in a byte each, as a receiver keeps them until their block has enough."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from raptorlab._internal import _fec

from ..modes.mode import Items, Mode
from ..wire.label import Label


class SoftRun(NamedTuple):
    """Consecutive packets, whose LLRs are `step` times the signed bytes of `levels`.

    Attributes:
        session: The send that they came in.
        information: In bits. Behind an inner code, the most that can come of them.
    """

    session: int
    first_packet: int
    packets: int
    information: float
    step: float
    levels: bytes

    @classmethod
    def of(cls, label: Label, mode: Mode, llrs: Items) -> "SoftRun":
        packets = len(llrs) // mode.packet_length
        # An inner code's scrambling starts anew with each run, which is why it is kept whole.
        information, step, levels = _fec.llrs_to_bytes(llrs[: packets * mode.packet_length])
        information = min(information, packets * mode.packet_bits)
        return cls(label.session, label.first_packet, packets, information, step, levels)

    def llrs(self) -> Items:
        return np.frombuffer(self.levels, np.int8) * np.float32(self.step)


def combined(runs: Sequence[SoftRun]) -> Iterator[tuple[int, Items]]:
    """The same packets without repeats, as pairs of a first packet and LLRs.

    Two sends of a packet have independent noise, so their LLRs add up. Two copies from one send
    may be the same recording twice, so only the better one counts.
    """
    best_first = sorted(runs, key=lambda run: -run.information / run.packets)
    packets = np.concatenate([run.first_packet + np.arange(run.packets) for run in best_first])
    sends = np.concatenate([np.full(run.packets, run.session) for run in best_first])
    llrs = np.concatenate([run.llrs() for run in best_first]).reshape(len(packets), -1)
    _, kept = np.unique(packets << 32 | sends, return_index=True)
    packets, starts = np.unique(packets[kept], return_index=True)
    llrs = llrs[kept] if len(starts) == len(kept) else np.add.reduceat(llrs[kept], starts)
    edges = np.flatnonzero(np.diff(packets) > 1) + 1
    for indices, run in zip(np.split(packets, edges), np.split(llrs, edges), strict=True):
        yield int(indices[0]), run.ravel()
