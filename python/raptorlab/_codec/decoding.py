"""The choices that a belief-propagation decoder has."""

from __future__ import annotations

from dataclasses import dataclass

from .. import _fec
from .._checks import check_integer, check_number

DEFAULT_EFFORT = 0.5


@dataclass(frozen=True, kw_only=True)
class Decoding:
    """How to decode, for density evolution and for the real decoder alike.

    The defaults are the usual yardstick of density evolution. The link's own decoder is
    `Decoding.for_link()`.

    Attributes:
        tandem: Decode the LT code alone, and then the precode alone, and not both jointly.
        incremental: Resume each attempt from the messages of the last, and do not reset them.
        iterations: The most in one attempt, or in each half of a tandem one.
        step: The coded bits between attempts, as a share of those that capacity needs. The step
            grows to 2% of the excess over that, so that a hopeless block ends.
        switching_mean: The mean LLR of the input bits at which a tandem decoder turns to the
            precode. It also turns when the LT code stalls or has used its iterations.
        reuse: The share x of the earlier coded bits that an incremental attempt updates. The
            others keep their last messages. Only density evolution takes a value below 1.
        effort: From 0 to 1, lets the real decoder save work: the lower it is, the later the first
            attempt and the sooner one is given up. A joint decoder then also updates long checks
            less often than short ones, and below 0.9 mostly computes in 8 bits. A block under 2048
            bits that stalls goes on to ordered statistics. With None, there is only belief
            propagation, and an iteration updates all the checks, in 16 bits.
        exact: Makes the real decoder use floats and the exact rule, and not integers. It is the
            reference, and takes two to five times the time and memory.
    """

    tandem: bool = False
    incremental: bool = False
    iterations: int = 1000
    step: float = 0.01
    switching_mean: float | None = None
    reuse: float = 1.0
    effort: float | None = None
    exact: bool = False

    def __post_init__(self) -> None:
        check_integer("iterations", self.iterations, 1, 10**6)
        check_number("the step between attempts", self.step, 1e-4, 10)
        if self.switching_mean is not None:
            check_number("the switching mean", self.switching_mean, 0, 10**6)
            if not self.tandem:
                raise ValueError("a switching mean needs tandem decoding")
        if check_number("the reused share", self.reuse, 0, 1) < 1 and not self.incremental:
            raise ValueError("a reused share below 1 needs incremental decoding")
        if self.effort is not None:
            _check_effort(self.effort)

    @classmethod
    def for_link(cls, effort: float = DEFAULT_EFFORT) -> Decoding:
        """The link's decoder, with an `effort` from 0 (fastest) to 1 (most efficient)."""
        link = _fec.Decoding.for_link(_check_effort(effort))
        return cls(incremental=True, iterations=link.iterations, step=link.step, effort=effort)

    def _native(self) -> _fec.Decoding:
        if self.reuse < 1:
            raise ValueError("only density evolution takes a reused share below 1")
        return _fec.Decoding(
            tandem=bool(self.tandem),
            incremental=bool(self.incremental),
            iterations=self.iterations,
            step=self.step,
            switching_mean=self.switching_mean,
            effort=self.effort,
            exact=bool(self.exact),
        )


def first_attempt(effort: float) -> float:
    """The information that the link's decoder waits for, over the size of a long block."""
    return _fec.Decoding.for_link(_check_effort(effort)).first_attempt


def _check_effort(effort: object) -> float:
    return check_number("the effort", effort, 0, 1)


LINK_DECODING = Decoding.for_link()
