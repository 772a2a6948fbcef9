"""Rate limits by a client's address."""

import time
from collections.abc import Callable

_MAX_CLIENTS = 1000


class Allowance:
    """A token bucket for each client."""

    def __init__(self, burst: int, per_second: float, now_s: Callable[[], float] = time.monotonic) -> None:
        self._burst = burst
        self._per_second = per_second
        self._now_s = now_s
        self._buckets: dict[str, tuple[float, float]] = {}  # tokens and when counted, least recent first

    def left(self, client: str) -> float:
        tokens, counted_s = self._buckets.get(client, (self._burst, self._now_s()))
        return min(self._burst, tokens + (self._now_s() - counted_s) * self._per_second)

    def take(self, client: str) -> bool:
        tokens = self.left(client)
        if tokens < 1:
            return False
        self._buckets.pop(client, None)
        self._buckets[client] = (tokens - 1, self._now_s())
        if len(self._buckets) > _MAX_CLIENTS:
            del self._buckets[next(iter(self._buckets))]
        return True
