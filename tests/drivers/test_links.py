import asyncio
import errno
import os
import pty
import socket
import termios
import threading
import time
from pathlib import Path

import pytest
import serial

from drivers.api import BusSettings, LineSettings, LinkError
from drivers.links import open_link
from drivers.links.descriptor import MAX_BUFFER_BYTES
from drivers.links.network import connect
from tests.support import free_port, until
from tests.support.far_end import HANG_UP, FarEnd, bus, channel, tcp_reply

GAUGE = channel("mark10")
REGISTER = channel("modbus", register=0, type="int16")


def settings(port, timeout_s=1, **line):
    return BusSettings(str(port), LineSettings(**line), timeout_s)


def descriptors():
    return len(list(Path("/proc/self/fd").iterdir()))


@pytest.mark.parametrize(
    ("port", "cause"),
    [
        ("{folder}/absent", "does not exist"),
        ("{folder}", "not a working serial port"),
        ("{folder}/file", "not a working serial port"),
        ("tcp://127.0.0.1:{closed}", "refused"),
        ("tcp://127.0.0.1", "tcp://host:port"),
        ("tcp://127.0.0.1:99999", "tcp://host:port"),
    ],
)
async def test_a_port_that_will_not_open_names_the_cause(tmp_path, port, cause):
    (tmp_path / "file").touch()
    with pytest.raises(LinkError, match=cause):
        await open_link(settings(port.format(folder=tmp_path, closed=free_port())))


async def test_a_permission_error_names_the_group(monkeypatch):
    def denied(_):  # root, who runs CI, is never denied
        raise serial.SerialException(errno.EACCES, "denied")

    monkeypatch.setattr(serial.Serial, "open", denied)
    with FarEnd() as far, pytest.raises(LinkError, match="usermod -aG dialout"):
        await open_link(settings(far.port))


async def test_a_second_opener_is_refused_and_the_line_is_untouched():
    with FarEnd(lambda _: b"1.5 N\r\n") as far:
        async with bus(far.port, GAUGE) as first:
            before = termios.tcgetattr(far.descriptor)
            with pytest.raises(LinkError, match="in use by another program"):
                await open_link(settings(far.port, baud=1200))
            assert termios.tcgetattr(far.descriptor) == before
            assert far.requests == []
            assert (await first.read()).value == 1.5


async def test_a_pty_opens_again_and_again_with_seven_bits_and_parity():
    with FarEnd(lambda _: b"+001.234\r") as far:
        for _ in range(3):
            async with bus(far.port, channel("sylvac")) as line:
                assert (await line.read()).value == 1.234


async def test_a_symlink_is_resolved_at_each_open_and_the_old_descriptor_closed(tmp_path):
    path, before = tmp_path / "adapter", descriptors()
    for value in (1, 2):
        with FarEnd(lambda _, value=value: b"%d N\r\n" % value) as far:
            path.unlink(missing_ok=True)
            path.symlink_to(far.port)
            async with bus(path, GAUGE) as line:
                assert (await line.read()).value == value
    assert descriptors() == before


@pytest.mark.parametrize("network", [False, True])
async def test_a_far_end_that_closes_in_mid_read_raises_and_leaves_the_loop_idle(network):
    def half_then_close(_):
        far.write(b"12.")
        return HANG_UP

    with FarEnd(half_then_close, network) as far:
        async with bus(far.port, GAUGE) as line:
            for _ in range(2):
                with pytest.raises(LinkError, match=r"unplugged|closed the connection"):
                    await line.read()
            started = time.thread_time()
            await asyncio.sleep(0.2)
            assert time.thread_time() - started < 0.05


async def test_a_hundred_dropped_connections_leak_nothing():
    def once_a_connection(request):
        return tcp_reply(request, b"\0\7") if request[:2] == b"\0\1" else HANG_UP

    before = descriptors(), len(asyncio.all_tasks())
    with FarEnd(once_a_connection, network=True) as far:
        for _ in range(100):
            async with bus(far.port, REGISTER) as line:
                assert (await line.read()).value == 7
                with pytest.raises(LinkError):
                    await line.read()
    assert (descriptors(), len(asyncio.all_tasks())) == before
    await until(lambda: not any(thread.name == "soildaq-link" for thread in threading.enumerate()))


@pytest.mark.parametrize("call", ["open", "close"])
async def test_a_port_that_blocks_does_not_block_the_loop_nor_leak_when_abandoned(monkeypatch, call):
    entered, release, real = threading.Event(), threading.Event(), getattr(serial.Serial, call)

    def blocking(port):
        entered.set()
        assert release.wait(30)
        real(port)

    async def use():
        await (await open_link(settings(far.port))).close()

    with FarEnd() as far:
        before = descriptors()
        monkeypatch.setattr(serial.Serial, call, blocking)
        task = asyncio.create_task(use())
        await until(entered.is_set)
        assert not task.done()
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)
        release.set()
        await until(lambda: not any(thread.name == "soildaq-link" for thread in threading.enumerate()))
        await until(lambda: descriptors() == before)


async def test_a_full_output_buffer_ends_at_the_deadline_while_the_loop_runs():
    master, slave = pty.openpty()
    link = await open_link(settings(os.ttyname(slave), timeout_s=0.1))
    sending = asyncio.create_task(link.send(bytes(1_000_000)))
    await asyncio.sleep(0)
    assert not sending.done()
    with pytest.raises(LinkError, match="takes no more data"):
        await sending
    await link.close()
    os.close(master)
    os.close(slave)


async def test_what_nobody_reads_is_bounded():
    heard = []
    with FarEnd(network=True) as far:
        async with bus(far.port, GAUGE, trace=lambda _, data: heard.append(len(data))) as line:
            await until(lambda: far.descriptor)
            await asyncio.to_thread(far.write, bytes(200_000))
            await until(lambda: sum(heard) == 200_000)
            assert len(line.link.take()) <= MAX_BUFFER_BYTES


async def test_a_socket_has_no_delay_and_keepalive():
    with FarEnd(network=True) as far, connect(settings(far.port)) as connection:
        assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        assert connection.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)


async def test_the_trace_shows_both_directions():
    seen = []
    with FarEnd(lambda _: b"1 N\r\n") as far:
        async with bus(far.port, GAUGE, trace=lambda *entry: seen.append(entry)) as line:
            await line.read()
    assert seen == [("sent", b"?C\r"), ("received", b"1 N\r\n")]


async def test_a_silent_port_whose_name_has_moved_is_given_up(tmp_path):
    ends, name, now = [*pty.openpty(), *pty.openpty()], tmp_path / "port", asyncio.get_running_loop().time
    name.symlink_to(os.ttyname(ends[1]))
    link = await open_link(settings(name, timeout_s=0.01))
    try:
        assert await link.receive(now() + 0.02) == b""
        name.unlink()
        name.symlink_to(os.ttyname(ends[3]))
        with pytest.raises(LinkError, match="no longer leads"):
            await link.receive(now() + 0.02)
    finally:
        await link.close()
        for end in ends:
            os.close(end)


async def test_a_wait_ends_at_its_own_deadline_and_not_at_that_of_an_earlier_one():
    ours, theirs = pty.openpty()
    link, loop = await open_link(settings(os.ttyname(theirs))), asyncio.get_running_loop()
    try:
        for earlier_s in (0.2, 3600):
            loop.call_soon(os.write, ours, b"x")
            await link.receive(loop.time() + earlier_s) or await link.receive(loop.time() + 30)
            deadline = loop.time() + 0.4
            assert await asyncio.wait_for(link.receive(deadline), 60) == b""
            assert loop.time() >= deadline - 0.001
    finally:
        await link.close()
        os.close(ours)
        os.close(theirs)
