"""How far the broker has acknowledged each stream: a channel's readings, or the events."""

import json

from daq.store import Store

KIND = "mqtt"  # of this outlet's documents in the store
EVENTS = ""  # a stream's name that no channel can have


class Cursors:
    def __init__(self, store: Store, saved: str | None) -> None:
        self._store = store
        self.positions: dict[str, int] = json.loads(saved or "{}")
        self._saved = dict(self.positions)

    @classmethod
    async def load(cls, store: Store) -> "Cursors":
        return cls(store, await store.read(lambda reader: reader.document(KIND, "cursors")))

    def save(self) -> None:
        """With the store's next group. What was acknowledged since the last save is repeated after a kill."""
        if self.positions != self._saved:
            self._saved = dict(self.positions)
            self._store.put(KIND, "cursors", json.dumps(self._saved))
