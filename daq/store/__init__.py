"""The SQLite store: the only SQL."""

from daq.store.columns import Columns
from daq.store.files import StoreError
from daq.store.reader import Reader
from daq.store.store import Store
from daq.store.writer import Group

__all__ = ["Columns", "Group", "Reader", "Store", "StoreError"]
