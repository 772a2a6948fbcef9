"""A backlog sent flat out would overflow the queues that a broker keeps for its subscribers."""

import time

_BURST_S = 0.05


class Pace:
    """Lets readings go as fast as new ones come, and `rate` a second more: so a backlog always shrinks."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._burst = max(1.0, rate * _BURST_S)
        self._allowed = self._burst
        self._counted_at = time.monotonic()

    def add_new(self, count: int) -> None:
        # What a stalled link leaves unused does not pile up.
        self._allowed = min(self._allowed, self._burst + count) + count

    def allowed(self) -> int:
        now = time.monotonic()
        if self._allowed < self._burst:
            self._allowed = min(self._burst, self._allowed + (now - self._counted_at) * self._rate)
        self._counted_at = now
        return int(self._allowed)

    def spend(self, count: int) -> None:
        self._allowed -= count

    @property
    def pause_s(self) -> float:
        """Until it is worth asking again."""
        return max(1.0, self._burst / 4) / self._rate
