"""Blocking calls, each on a thread of its own."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


async def in_thread(call: Callable[[], T], abandon: Callable[[T], None] | None = None) -> T:
    """Unlike the loop's executor, a stuck port neither takes a shared worker nor delays the exit.

    The call always runs to its end. `abandon` gets a result that nobody is waiting for any more.
    """
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    def clean_up(done: Future[T]) -> None:
        if abandon and not done.exception():
            threading.Thread(target=abandon, args=[done.result()], daemon=True).start()

    threading.Thread(target=run, name="soildaq-link", daemon=True).start()
    try:
        return await asyncio.wrap_future(outcome)
    except asyncio.CancelledError:
        outcome.add_done_callback(clean_up)
        raise
