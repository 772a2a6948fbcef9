"""Modbus reads and writes over a link, and the merging of neighbouring registers."""

from collections.abc import Mapping

from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.bit_message import WriteSingleCoilRequest
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadInputRegistersRequest,
    WriteSingleRegisterRequest,
)

from drivers.api import GOOD, Action, ActionError, BusSettings, Link, Measurement
from drivers.frames import Frame, damaged
from drivers.modbus.framers import MBAP, RTU, RtuFramer, TcpFramer
from drivers.modbus.registers import FUNCTIONS, Registers, Table
from drivers.session import Question, Session

_READS = {"holding": ReadHoldingRegistersRequest, "input": ReadInputRegistersRequest}
_GAP_CHARACTERS = 3.5
_SHORTEST_GAP_S = 0.00175  # the specification's fixed gap above 19200 baud


def _session(link: Link) -> Session:
    return Session.of(link, "modbus", TcpFramer if link.settings.is_modbus_tcp else RtuFramer)


async def _transact(session: Session, request: ModbusPDU, is_read: bool = True) -> Frame:
    framer, settings = session.framer, session.link.settings
    if isinstance(framer, TcpFramer):
        framer.transaction = request.transaction_id = MBAP.next_transaction_id(framer.transaction)
        question = Question(MBAP.buildFrame(request), request.transaction_id, may_repeat_request=not is_read)
        try:
            return await session.ask(question)
        finally:
            session.forgive(question.sender)
    assert isinstance(framer, RtuFramer)
    if settings.is_network:
        await session.settle()
    sent = RTU.buildFrame(request)
    gap_s = 0 if settings.is_network else max(_GAP_CHARACTERS * settings.line.character_s, _SHORTEST_GAP_S)
    question = Question(
        sent, request.dev_id, framer.expect(sent), gap_s=gap_s, may_repeat_request=not is_read
    )
    if is_read:
        framer.questions[request.dev_id, request.function_code, request.address, request.count] = question
    return await session.ask(question)


async def read_registers(link: Link, address: int, table: Table, span: range) -> bytes | Measurement:
    """The registers' bytes, or the fault."""
    session, function, count = _session(link), FUNCTIONS[table], len(span)
    framer, key = session.framer, (address, function, span.start, count)
    if isinstance(framer, RtuFramer) and (question := framer.questions.get(key)):
        frame = await session.ask(question)
    else:
        frame = await _transact(session, _READS[table](dev_id=address, address=span.start, count=count))
    await session.note(address, (table, span), frame)
    if frame.measurement.quality != GOOD:
        return frame.measurement
    if frame.data[:2] != bytes([address, function]) or len(frame.data) != 2 + 2 * count:
        return damaged(frame.data).measurement
    return frame.data[2:]


async def act(link: Link, source: Registers, action: Action) -> None:
    if (write := source.commands.get(action)) is None:
        raise ActionError(f"A {action} would not change what this channel reads.")
    # A write is confirmed by its own bytes, so an adapter's echo would confirm it too. A read shows one up.
    before = await read_registers(link, source.address, source.table, source.span)
    if isinstance(before, Measurement):
        raise ActionError(f"The instrument did not {action}. {before.detail}")
    request: ModbusPDU
    if write.coil:
        request = WriteSingleCoilRequest(dev_id=source.address, address=write.register, bits=[True])
    else:
        request = WriteSingleRegisterRequest(source.address, address=write.register, registers=[write.value])
    frame = await _transact(_session(link), request, is_read=False)
    if frame.data != bytes([source.address, request.function_code]) + request.x_encode():
        raise ActionError(f"The instrument did not confirm the {action}. {frame.measurement.detail}".strip())


class ModbusPoll:
    def __init__(self, members: Mapping[str, Registers], span: range, bus: BusSettings) -> None:
        self._sources = list(members.values())
        self._address, self._table, self._span = self._sources[0].address, self._sources[0].table, span
        self.channels = tuple(members)
        self.device = f"address {self._address}"
        self.wire_bytes = (21 if bus.is_modbus_tcp else 13) + 2 * len(span)

    async def read(self, link: Link) -> list[Measurement]:
        data = await read_registers(link, self._address, self._table, self._span)
        if isinstance(data, Measurement):
            return [data] * len(self._sources)
        return [source.decode(data, self._span.start) for source in self._sources]

    def printed(self) -> list[Measurement]:
        return []


def merged_polls(sources: Mapping[str, Registers], bus: BusSettings) -> list[ModbusPoll]:
    """Registers that touch or overlap share a request. A hole is never read: it may not exist."""
    tables: dict[tuple[int, Table], dict[str, Registers]] = {}
    for name, source in sorted(sources.items(), key=lambda item: (item[1].address, item[1].span.start)):
        tables.setdefault((source.address, source.table), {})[name] = source
    polls = []
    for (address, _), table in tables.items():
        limit = min(source.max_registers for source in sources.values() if source.address == address)
        members: dict[str, Registers] = {}
        span = range(0)
        for name, source in table.items():
            joined = range(span.start, max(span.stop, source.span.stop))
            if members and source.span.start <= span.stop and len(joined) <= max(limit, len(span)):
                span = joined
            else:
                if members:
                    polls.append(ModbusPoll(members, span, bus))
                members, span = {}, source.span
            members[name] = source
        polls.append(ModbusPoll(members, span, bus))
    return polls
