"""How much information a receiver needs to decode a block."""

import math
from dataclasses import dataclass

USUAL_OVERHEAD = 0.03
_STEP_DOWN = 0.002
_MAX_STEP = 0.1
_LONG_RUN = 32


@dataclass
class Overhead:
    """Steps up after each block that the target was too little for, and down after the others.

    Attributes:
        step_up: With the step down, it sets the share of blocks that need a top-up.
        spare_bits: For the CRC, and for luck in the shortest blocks.
        max_excess: A block that decodes from this much over the target says nothing about it.
        patience: After so many steps up in a row, each is twice the last.
        steady_bits: Longer blocks step down more slowly, but for a long run of successes. They
            differ less, and many are under way at once, so quick steps make the target swing.
        share: Of k, beyond what a block of that length needs anyway.
    """

    step_up: float
    spare_bits: int = 150
    max_excess: float = math.inf
    patience: float = math.inf
    steady_bits: float = math.inf
    share: float = USUAL_OVERHEAD
    _successes: int = 0
    _failures: int = 0

    def target(self, k: int) -> float:
        """The information that most blocks decode from. Short blocks need relatively more."""
        return (1 + self.share) * k + 4 * math.sqrt(k) + self.spare_bits

    def learn(self, k: int, information: int, decoded: bool) -> None:
        excess = (information - self.target(k)) / max(k, 8192)
        if decoded and information and excess < self.max_excess:
            self._successes, self._failures = self._successes + 1, 0
            pace = min(max(self.steady_bits / k, self._successes / _LONG_RUN - 0.5), 1)
            self.share += min(excess / 2, 0) - _STEP_DOWN * pace
        elif not decoded and excess > -self.step_up:
            self._successes, self._failures = 0, self._failures + 1
            doublings = min(max(self._failures - self.patience, 0), 10)
            self.share += min(excess, _MAX_STEP) / 2 + min(self.step_up * 2**doublings, _MAX_STEP)
        self.share = min(max(self.share, 0.0), 1.0)
