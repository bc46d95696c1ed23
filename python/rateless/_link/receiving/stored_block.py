"""An open block whose packets go into a store, and which adds them to those that are there."""

from raptorlab import Design
from raptorlab._internal import CUT_BLOCK, PACKET_LIMIT

from ..modes.mode import Items, Mode
from ..wire.label import Label
from .block_store import Code, StoredTransfer
from .open_blocks import Attempt, OpenBlock
from .soft_bits import SoftRun, combined

_LEAST_NEWS = 0.004  # Of k, for which a decoder is built again.
_DORMANT_MEMORY = 1024


class StoredBlock(OpenBlock):
    """A `dormant` one takes next to no memory: it has a decoder only from when it might decode
    until it is shed. Any other decodes as usual, and stores only what was not enough.

    All blocks of a broadcast become decodable at about the same time, which is more work than a
    live receiver can keep up with. So one that `defers` only stores packets, and decodes when it
    is pushed none.
    """

    def __init__(
        self, label: Label, mode: Mode, design: Design, stored: StoredTransfer, dormant: bool
    ) -> None:
        super().__init__(label, mode, design)
        self.defers = False
        self._stored = stored
        self._key = Code(label.block, label.design, label.block_bytes, mode.inner_code)
        self._k = 8 * label.block_bytes
        self._enough_to_try = self._k * (mode.first_attempt if self._k >= CUT_BLOCK else 1.0)
        self._due = self._enough_to_try if dormant else 0.0
        self.information = self._held = stored.information(self._key)
        self._fresh_packet = PACKET_LIMIT if self._held else 0
        """It has stored none from here on."""
        if dormant:
            self.memory, self.holds_packets = _DORMANT_MEMORY, False

    @property
    def is_due(self) -> bool:
        """Whether an attempt is being put off."""
        return self.defers and self._held >= self._due

    @property
    def hopeless(self) -> bool:
        return super().hopeless and not self.is_due

    def push(self, label: Label, received: Items, iterated: str | None = None) -> Attempt:
        if self._data is None and not len(received):
            self._wake(self.is_due)
            self.shed()
        elif self._data is None:
            run = SoftRun.of(label, self._mode, received)
            if self.defers:
                self._store(run)
            elif self._repeats(run):  # A decoder would ignore the second copy.
                self._store(run)
                self._decoder = None
                self._wake(self._held >= self._due)
            else:
                self._wake(self._held + run.information >= self._due)
                if self._decoder is None or super().push(label, received, iterated).data is None:
                    self._store(run)
        return Attempt(self._data, self._decoder.information if self._decoder else self._held)

    def finish(self) -> bytes | None:
        self._wake(self._held >= self._k)
        return super().finish()

    def shed(self) -> None:
        if self._decoder is not None and not self.holds_packets:
            short = self._enough_to_try - self._decoder.information
            self._due = self._held + max(short, _LEAST_NEWS * self._k)
            self._decoder = None
        super().shed()

    def _repeats(self, run: SoftRun) -> bool:
        return run.first_packet < self._fresh_packet and self._stored.repeats(self._key, run)

    def _store(self, run: SoftRun) -> None:
        self._stored.add_run(self._key, run)
        fresh = run.first_packet >= self._fresh_packet
        self._held = self._held + run.information if fresh else self._stored.information(self._key)
        self._fresh_packet = max(self._fresh_packet, run.first_packet + run.packets)

    def _wake(self, worthwhile: bool) -> None:
        if self._decoder is not None or not worthwhile:
            return
        self._decoder = self._mode.decoder(*self._code)
        runs = self._stored.runs(self._key)
        self._held = sum(run.information for run in runs)  # A full store may have given some up.
        separate = self._mode.inner_code or not runs
        for first, llrs in (
            ((r.first_packet, r.llrs()) for r in runs) if separate else combined(runs)
        ):
            self._data = self._data or self._decoder.push(first, llrs, None)
