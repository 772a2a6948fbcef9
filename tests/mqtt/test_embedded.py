import asyncio
import gc
import ssl
import tracemalloc

import aiomqtt
import pytest
import trustme

from daq.config.mqtt import MqttConfig
from daq.mqtt.embedded import broker as brokers
from daq.mqtt.embedded.listener import MAX_CLIENTS, serve
from daq.mqtt.link import Credentials, LinkError, Message
from tests.mqtt.packets import ACCEPTED, connect, packet, publish, raw_client, subscribe, until_closed
from tests.support import free_port, until

DISCONNECT = b"\xe0\x00"


@pytest.fixture
def port():
    return free_port()


def embedded(port, **keys):
    config = MqttConfig(port=port, **keys)
    return serve(config, Credentials.load(config))


def client(port, **options):
    return aiomqtt.Client("127.0.0.1", port, **options)


async def received(subscriber, count):
    async with asyncio.timeout(30):
        messages = [await anext(subscriber.messages) for _ in range(count)]
    return [Message(str(m.topic), m.payload, bool(m.retain)) for m in messages]


async def test_a_subscriber_gets_its_own_retained_topics_and_then_each_message_once_in_order(port):
    async with embedded(port) as broker, client(port) as other:
        broker.publish(Message("theirs", b"x", True))
        broker.publish(Message("mine/gone", b"x", True))
        broker.publish(Message("mine/gone", b"", True))
        broker.publish(Message("mine/state", b"kept", True))
        await other.subscribe("theirs")
        async with client(port) as subscriber:
            await subscriber.subscribe([("mine/#", 1), ("mine/reading", 1)])
            sent = [Message("mine/reading", b"%d" % number) for number in range(600)]
            for message in sent:
                broker.publish(message)
            assert await received(subscriber, 601) == [Message("mine/state", b"kept", True), *sent]


async def test_a_persistent_session_gets_what_it_missed(port):
    async with embedded(port) as broker:
        async with client(port, identifier="archive", clean_session=False) as subscriber:
            await subscriber.subscribe("a", 1)
        broker.publish(Message("a", b"missed"))
        async with client(port, identifier="archive", clean_session=False) as subscriber:
            assert await received(subscriber, 1) == [Message("a", b"missed")]


@pytest.mark.parametrize("client_id", ["", "sender"])
async def test_what_a_client_sends_just_before_it_leaves_is_delivered(port, client_id):
    async with embedded(port) as broker:
        broker.local["a"] = (heard := []).append
        sent = [publish("a", b"%d" % number) for number in range(20)]
        async with raw_client(port, connect(client_id), *sent, DISCONNECT) as (reader, _):
            assert await until_closed(reader) == ACCEPTED
        await until(lambda: len(heard) == 20)
        assert [int(message.payload) for message in heard] == list(range(20))


async def test_a_client_that_publishes_flat_out_is_slowed_and_loses_nothing(port):
    async with embedded(port) as broker:
        waiting = []
        broker.local["a"] = lambda _: waiting.append(
            broker.sessions["fast"][0].delivered_message_queue.qsize()
        )
        async with raw_client(port, connect("fast"), publish("a", b"x") * 3000):
            await until(lambda: len(waiting) == 3000)
        assert max(waiting) < 300


async def test_a_silent_client_is_dropped_and_its_will_published(port):
    async with embedded(port) as broker:
        broker.local["will"] = (heard := []).append
        async with raw_client(port, connect("a", keepalive=1, will=("will", "gone"))) as (reader, _):
            assert await until_closed(reader) == ACCEPTED
        assert await until(lambda: heard) == [Message("will", b"gone")]


@pytest.mark.parametrize("clean", [True, False])
async def test_a_client_that_comes_again_takes_its_own_place(port, clean):
    async with embedded(port) as broker, raw_client(port, connect("a", clean)) as (first, _):
        assert await first.readexactly(4) == ACCEPTED
        async with client(port, identifier="a", clean_session=clean) as second:
            await until_closed(first)
            await second.subscribe("a", 1)
            broker.publish(Message("a", b"1"))
            assert await received(second, 1) == [Message("a", b"1")]


async def test_a_wrong_login_is_refused_and_disturbs_nobody(port):
    async with (
        embedded(port, user="technician", password="пароль") as broker,
        client(port, identifier="a", username="technician", password="пароль") as subscriber,
    ):
        await subscriber.subscribe("a", 1)
        for login in (None, ("technician", "wrong"), ("other", "пароль")):
            async with raw_client(port, connect("a", login=login)) as (reader, _):
                assert await until_closed(reader) == b"\x20\x02\x00\x05"
        broker.publish(Message("a", b"1"))
        assert await received(subscriber, 1) == [Message("a", b"1")]


async def test_tls(port, tmp_path):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    pem = tmp_path / "broker.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    async with (
        embedded(port, certificate=pem, key=pem) as broker,
        client(port, tls_context=trust) as subscriber,
    ):
        await subscriber.subscribe("a", 1)
        broker.publish(Message("a", b"1"))
        assert await received(subscriber, 1) == [Message("a", b"1")]


@pytest.mark.parametrize(
    ("sent", "answer"),
    [
        (b"GET / HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n" * 3, b""),
        (packet(0x10, b"\x00\x04MQTT\x04"), b""),
        (packet(0x10, b"\x00\x04MQTT\x05\x02\x00\x3c\x00\x00\x00"), b"\x20\x02\x00\x01"),
        (connect("a") + b"\x30\xff\xff\xff\x7f", ACCEPTED),
    ],
    ids=["http", "cut short", "mqtt 5", "256 MB"],
)
async def test_bad_input_ends_only_its_own_connection(port, sent, answer):
    async with embedded(port) as broker:
        async with raw_client(port, sent) as (reader, _):
            assert await until_closed(reader) == answer
        await until(lambda: not broker.sessions)
        async with client(port) as subscriber:
            await subscriber.subscribe("a")


async def test_a_client_past_the_limit_is_refused(port):
    async with embedded(port):
        ends = [await asyncio.open_connection("127.0.0.1", port) for _ in range(MAX_CLIENTS + 1)]
        assert await until_closed(ends[-1][0]) == b""
        ends[0][1].write(connect("a"))
        assert await ends[0][0].readexactly(4) == ACCEPTED
        for _, writer in ends:
            writer.transport.abort()


async def test_a_subscriber_that_never_acknowledges_holds_a_bounded_queue_and_nobody_up(port, monkeypatch):
    monkeypatch.setattr(brokers, "MAX_QUEUED", 500)
    async with (
        embedded(port) as broker,
        raw_client(port, connect("stuck"), subscribe("#")) as (reader, _),
        client(port) as sound,
    ):
        await reader.readexactly(9)
        await sound.subscribe("last", 1)
        for _ in range(50):
            for _ in range(100):
                broker.publish(Message("a", b"x"))
            await asyncio.sleep(0)
        broker.publish(Message("last", b"1"))
        assert await received(sound, 1) == [Message("last", b"1")]
        assert len(broker._outboxes["stuck"].queue) <= 500
        assert len(asyncio.all_tasks()) < 600


async def test_a_busy_port_is_a_lasting_error(port):
    async with embedded(port):
        with pytest.raises(LinkError, match="already in use") as refusal:
            await embedded(port).__aenter__()
    assert refusal.value.lasting


async def test_failure_25_abandoned_sessions_leave_memory_level(port):
    async def abandon(numbers):
        for number in numbers:
            hello = connect(f"gone-{number}", clean=number % 10 == 0)
            async with raw_client(port, hello, subscribe("#"), subscribe(f"own/{number}")) as (reader, _):
                await reader.readexactly(9)
            broker.publish(Message("a", bytes(100)))
        await until(lambda: len(broker.sessions) <= brokers.MAX_ABSENT_SESSIONS)
        gc.collect()
        return tracemalloc.get_traced_memory()[0], len(asyncio.all_tasks())

    async with embedded(port) as broker:
        await abandon(range(700))
        tracemalloc.start()
        try:
            early_bytes, early_tasks = await abandon(range(700, 800))
            late_bytes, late_tasks = await abandon(range(800, 1000))
        finally:
            tracemalloc.stop()
        assert late_bytes - early_bytes < 300_000  # amqtt keeps over 20 kB for a session
        assert late_tasks <= early_tasks + 10
        assert len(broker.subscriptions) <= brokers.MAX_ABSENT_SESSIONS + 1
