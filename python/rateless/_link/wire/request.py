"""What a receiver asks of the sender in an ACK, so that it has less work."""

import math
from typing import NamedTuple

_LEAST_PERCENT, _MAX_STEPS = 104, 7


class Request(NamedTuple):
    """It takes five bits.

    Attributes:
        first_attempt: The information that its decoder waits for, over a block's size. It is 0
            unless that is more than usual. On the air it is rounded up, to at most 1.11.
    """

    wide_designs: bool = False
    small_constellation: bool = False
    first_attempt: float = 0

    def pack(self) -> int:
        steps = math.ceil(round(100 * self.first_attempt, 6)) - _LEAST_PERCENT
        return (
            min(max(steps, 0), _MAX_STEPS) << 2 | self.small_constellation << 1 | self.wide_designs
        )

    @classmethod
    def unpack(cls, bits: int) -> "Request":
        steps = bits >> 2 & _MAX_STEPS
        return cls(bool(bits & 1), bool(bits & 2), (_LEAST_PERCENT + steps) / 100 if steps else 0)


NO_REQUEST = Request()
