"""The one handler of commands: limits, validation, each id once, and no answer before the commit."""

import asyncio
import contextlib
import hashlib
import json
from collections.abc import Awaitable, Callable, Mapping
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from daq.lab.commands import Command, FieldError, Reply, parse_json
from daq.lab.core import Core
from daq.store import Reader, StoreError
from daq.text import Language, Text
from daq.typed import InputError, field_problems, suggestion

PER_SECOND, BURST = 50, 200  # from each source
REMEMBERED_IDS = 2000

_DONE = "command"
_FOLLOW_UP_S = 20
_LONGEST_ID = 200

CommandT = TypeVar("CommandT", bound=Command)
Handler = Callable[[Any], Awaitable[Reply]]


class Dispatcher:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._handlers: dict[str, tuple[type[Command], Handler, bool]] = {}
        self._done: dict[str, tuple[str, Reply]] = {}  # by id: the command's digest and its reply
        self._running: dict[str, asyncio.Task[Reply]] = {}
        self._allowance: dict[str, tuple[float, int]] = {}

    @property
    def models(self) -> list[type[Command]]:
        return list(dict.fromkeys(model for model, _, _ in self._handlers.values()))

    def add(
        self, model: type[CommandT], handler: Callable[[CommandT], Awaitable[Reply]], *, changes: bool = True
    ) -> None:
        """A handler raises InputError before it changes anything. A Text in its reply is translated."""
        for name in get_args(model.model_fields["command"].annotation):
            self._handlers[name] = model, handler, changes

    def load(self, reader: Reader) -> None:
        for command_id, body in reader.documents(_DONE):
            digest, reply = json.loads(body)
            self._done[command_id] = digest, reply

    async def handle(
        self,
        keys: Mapping[str, Any] | bytes,
        *,
        source: str,
        by: str | None = None,
        language: Language | None = None,
    ) -> Reply:
        echoed = None
        try:
            keys = parse_json(keys if isinstance(keys, bytes) else json.dumps(keys).encode())
            if type(keys.get("id")) in (str, int) and len(str(keys["id"])) <= _LONGEST_ID:
                echoed = keys["id"]
            self._spend(source)
            command, handler, changes = self._parse(keys | ({"by": by} if by else {}))
            work = self._carry_out(command, handler, changes, language or self._core.language)
            # A caller that goes away must not leave a command half done.
            reply = await asyncio.shield(self._in_turn(command.id, work))
        except InputError as error:
            fields = {"fields": error.fields} if isinstance(error, FieldError) else {}
            return {"id": echoed, "ok": False, "error": str(error), **fields}
        except Exception as error:
            self._core.report_bug(error)
            return {"id": echoed, "ok": False, "error": f"soildaq failed inside: {error!r}. See its log."}
        return {"id": echoed, "ok": True, **reply}

    def _in_turn(self, command_id: str | None, work: Awaitable[Reply]) -> asyncio.Task[Reply]:
        """A repeat that arrives while the first is still being carried out waits for it."""
        key = command_id or ""
        earlier = self._running.get(key) if command_id else None

        async def after_earlier() -> Reply:
            try:
                if earlier is not None:
                    await asyncio.wait([earlier])
                return await work
            finally:
                if self._running.get(key) is task:
                    del self._running[key]

        task = self._running[key] = asyncio.create_task(after_earlier())
        task.add_done_callback(lambda done: done.cancelled() or done.exception())
        return task

    async def _carry_out(
        self, command: Command, handler: Handler, changes: bool, language: Language
    ) -> Reply:
        core, store = self._core, self._core.store
        if not changes:
            reply = _translated(await handler(command), language)
            with contextlib.suppress(StoreError):
                await store.flush()
            return reply
        digest = hashlib.sha256(command.model_dump_json().encode()).hexdigest()[:16]
        if command.id in self._done:
            first_digest, reply = self._done[command.id]
            if first_digest != digest:
                raise InputError(f"The id {command.id!r} was used for another command. Nothing was done.")
            await store.flush()
            return reply
        if store.failure:
            raise InputError(f"The store cannot be written ({store.failure}), so nothing was done.")
        before = set(core.tasks)
        reply = _translated(await handler(command), language)
        follow_ups = core.tasks - before
        if command.id is not None:
            self._remember(command.id, digest, reply)
        try:
            if follow_ups:
                await asyncio.wait(follow_ups, timeout=_FOLLOW_UP_S)
            await store.flush()
        except StoreError as error:
            raise InputError(f"The command is carried out, but is not on disk yet. {error}") from None
        return reply

    def _parse(self, keys: Mapping[str, Any]) -> tuple[Command, Handler, bool]:
        name = keys.get("command")
        if not isinstance(name, str):
            raise InputError(f"command: this key is required, one of {', '.join(self._handlers)}.")
        if name not in self._handlers:
            raise InputError(f"There is no command {name[:100]!r}.{suggestion(name, self._handlers)}")
        model, handler, changes = self._handlers[name]
        try:
            return model.model_validate(keys), handler, changes
        except ValidationError as error:
            raise FieldError(field_problems(error, model)) from None

    def _spend(self, source: str) -> None:
        clock = self._core.clock
        now = clock.tick_ms()
        left, then = self._allowance.get(source, (BURST, now))
        left = min(BURST, left + clock.real_s(now - then) * PER_SECOND)
        self._allowance[source] = (left - 1 if left >= 1 else left), now
        if left < 1:
            raise InputError(f"Too many commands: the limit is {PER_SECOND} a second.")

    def _remember(self, command_id: str, digest: str, reply: Reply) -> None:
        self._done[command_id] = digest, reply
        self._core.store.put(_DONE, command_id, json.dumps([digest, reply]))
        while len(self._done) > REMEMBERED_IDS:
            del self._done[oldest := next(iter(self._done))]
            self._core.store.put(_DONE, oldest, None)


def _translated(reply: Reply, language: Language) -> Reply:
    return {key: value[language] if isinstance(value, Text) else value for key, value in reply.items()}
