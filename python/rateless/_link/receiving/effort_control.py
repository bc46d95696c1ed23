"""How hard to decode, so as to keep up with a radio.

A decoder with less effort waits for more information, and then needs far fewer iterations. It asks
the sender to give each block that much, so air is traded for processor time. If that is not enough,
it also asks for a constellation that is quicker to decode.
"""

from raptorlab._internal import DEFAULT_EFFORT, check_number, first_attempt

from ..wire.burst import AnyBurst
from ..wire.label2 import Label2
from ..wire.request import Request
from ..wire.sessions import is_file_session

AUTO = "auto"

Effort = float | str | None
"""A number from 0 to 1, `AUTO`, or None for what suits the source."""

_PERIOD_S = 0.1
_STEPS = 16

# Shares of the time for which the decoding threads are at work.
_TOO_BUSY = 0.85
_ROOM_FOR_DEFAULT = 0.7
_ROOM_FOR_MORE = 0.25  # More than the default gains little, and is not worth a hot processor.

_FALL, _RISE = 0.08, 0.02  # In each period.
_CROWDED = 0.1  # Of the queue.
_CROWD_WEIGHT = 3
_HURRY_BELOW = 0.25  # A lower effort would give up as much air, and save less time.


class EffortControl:
    """A fixed effort, or one that follows the decoders' load."""

    def __init__(self, effort: Effort, live: bool) -> None:
        if effort is None:
            effort = AUTO if live else DEFAULT_EFFORT
        if isinstance(effort, str) and effort != AUTO:
            raise ValueError(f"the effort must be {AUTO!r} or from 0 to 1, not {effort!r}")
        self._adapts = effort == AUTO
        self._level = DEFAULT_EFFORT if self._adapts else check_number("the effort", effort, 0, 1)
        self._hurried = False
        """Whether it has been short of time, and has had none to spare since."""
        self._since: tuple[float, float] | None = None

    @property
    def effort(self) -> float:
        return round(self._level * _STEPS) / _STEPS if self._adapts else self._level

    def effort_for(self, burst: AnyBurst) -> float:
        """A file's broadcast is stored until there is time, and no more of it can be asked for."""
        label = burst.label
        stored = (
            isinstance(label, Label2)
            and not label.wants_acks
            and is_file_session(label.segments[0].session)
        )
        return max(self.effort, DEFAULT_EFFORT) if stored and self._adapts else self.effort

    @property
    def request(self) -> Request:
        waits_for = first_attempt(self.effort) if self.effort < DEFAULT_EFFORT else 0
        return Request(True, self._hurried, waits_for)

    def follow(self, now: float, busy_s: float, queue_share: float) -> None:
        """For each burst: how long the mean thread has worked, and the fullest queue's fill."""
        if not self._adapts:
            return
        then, busy_then = self._since = self._since or (now, busy_s)
        if queue_share > _CROWDED:
            self._level -= _FALL * queue_share * _CROWD_WEIGHT
        if now - then >= _PERIOD_S:
            self._since = now, busy_s
            load = (busy_s - busy_then) / (now - then)
            if load > _TOO_BUSY:
                self._level -= _FALL
            elif load < (_ROOM_FOR_DEFAULT if self._level < DEFAULT_EFFORT else _ROOM_FOR_MORE):
                self._level += _RISE
        self._level = min(max(self._level, 0), 1)
        self._hurried = self._level <= (DEFAULT_EFFORT + _RISE if self._hurried else _HURRY_BELOW)
