"""What SNR a burst that is planned now may meet."""

from collections import Counter, deque

_SMOOTHING = 0.3
_JUMP_DB = 1.5  # A change beyond this is followed at once.
_LAG_REPORTS = 4  # A burst is planned about so many reports before its own.
_MEMORY_REPORTS = 128
_RARE = 1 / 48  # A rise that fewer bursts have met is not allowed for.


class SnrForecast:
    """The likeliest SNR, and the rises that have lately caught bursts on their way.

    Attributes:
        snr_db: The likeliest, or None before the first report.
    """

    def __init__(self) -> None:
        self.snr_db: float | None = None
        self._earlier_db: deque[float] = deque(maxlen=_LAG_REPORTS)
        self._rises: deque[tuple[int, float]] = deque(maxlen=_MEMORY_REPORTS)
        """For each report, by how many whole dB it beat its forecast, and the SNR it gave."""

    @property
    def planned_db(self) -> float | None:
        """The forecast that the next burst to be reported on was planned with."""
        return self._earlier_db[0] if self._earlier_db else None

    def is_jump(self, snr_db: float) -> bool:
        return self.snr_db is not None and abs(snr_db - self.snr_db) >= _JUMP_DB

    def hear(self, snr_db: float) -> None:
        if (planned := self.planned_db) is not None:
            self._rises.append((int(snr_db - planned) * (snr_db - planned > _JUMP_DB), snr_db))
        if self.snr_db is not None and not self.is_jump(snr_db):
            snr_db = self.snr_db + _SMOOTHING * (snr_db - self.snr_db)
        self.snr_db = snr_db
        self._earlier_db.append(snr_db)

    def chances(self) -> dict[float, float]:
        """The probability of each SNR. No rise goes beyond the highest that one has reached."""
        assert self.snr_db is not None
        if not (reached := [met for rise, met in self._rises if rise]):
            return {self.snr_db: 1.0}
        headroom = int(max(reached) - self.snr_db)
        counts = Counter(max(min(rise, headroom), 0) for rise, _ in self._rises)
        return {self.snr_db + rise: count / counts.total() for rise, count in counts.items()}


def highest_likely(chances: dict[float, float]) -> float:
    total = 0.0
    for snr_db in sorted(chances, reverse=True):
        if (total := total + chances[snr_db]) >= _RARE:
            break
    return snr_db
