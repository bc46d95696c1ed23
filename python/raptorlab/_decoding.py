"""The choices that a belief-propagation decoder has."""

from dataclasses import dataclass

from ._checks import check_integer, check_number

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
    """

    tandem: bool = False
    incremental: bool = False
    iterations: int = 1000
    step: float = 0.01
    switching_mean: float | None = None
    reuse: float = 1.0

    def __post_init__(self) -> None:
        check_integer("iterations", self.iterations, 1, 10**6)
        check_number("the step between attempts", self.step, 1e-4, 10)
        if self.switching_mean is not None:
            check_number("the switching mean", self.switching_mean, 0, 10**6)
            if not self.tandem:
                raise ValueError("a switching mean needs tandem decoding")
        if check_number("the reused share", self.reuse, 0, 1) < 1 and not self.incremental:
            raise ValueError("a reused share below 1 needs incremental decoding")

    @classmethod
    def for_link(cls, effort: float = DEFAULT_EFFORT) -> "Decoding":
        """The link's decoder, with an `effort` from 0 (fastest) to 1 (most efficient)."""
        effort = check_number("the effort", effort, 0, 1)
        return cls(incremental=True, iterations=500, step=0.003 * 10 ** (1 - 2 * effort))


LINK_DECODING = Decoding.for_link()
