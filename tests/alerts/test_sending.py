import asyncio
import html
import subprocess
import sys

import pytest

from daq.alerts.sending import Message, send
from tests.support import free_port, wait_for
from tests.support.smtp import MailServer
from tests.support.webhook import Webhook

TYPED = '<b>Суглинок</b> & <a href="x">*7*</a> {0} \\n :smile:'


async def test_a_webhook_and_a_mail_server_get_the_words_as_typed():
    with Webhook() as hook, MailServer() as plain, MailServer() as rich, Webhook() as ntfy:
        urls = [
            hook.url,
            plain.url,
            rich.url + "&format=html",
            f"ntfy://127.0.0.1:{ntfy.port}/lab?mode=private",
        ]
        causes = await asyncio.gather(*(send(url, Message(TYPED, TYPED, urgent=True)) for url in urls))
    assert causes == [None] * 4
    assert hook.texts() == ntfy.texts() == [f"{TYPED}\n{TYPED}"]
    assert hook.messages[0]["type"] == "failure"
    assert plain.recipients == ["technician@lab.example"]
    assert plain.messages[0]["Subject"] == TYPED
    assert plain.messages[0].get_body(["plain"]).get_content().strip() == TYPED
    page = rich.messages[0].get_body(["html"]).get_content()
    assert "<" not in page
    assert html.unescape(page).replace("\xa0", " ").strip() == TYPED


def test_telegram_gets_no_markup_from_users():
    script = """
import sys, apprise
from daq.alerts import apprise_child
url = "tgram://123456789:abcdefg_hijklmnop/1234"
type(apprise.Apprise.instantiate(url)).notify_url = sys.argv[1]
assert type(apprise.Apprise.instantiate(url)).notify_url == sys.argv[1]
assert apprise_child.send(url, sys.argv[2], sys.argv[2], False) == {}
"""
    with Webhook() as telegram:
        subprocess.run([sys.executable, "-c", script, telegram.http_url, TYPED], check=True, timeout=100)
    [message] = telegram.messages
    assert message["parse_mode"] == "HTML"
    title, body = message["text"].removeprefix("<b>").split("</b>")
    assert "<" not in title + body
    assert html.unescape(title) == html.unescape(body).strip() == TYPED


async def test_a_failure_has_a_cause_and_no_secret(capfd):
    message = Message("connection refused", "error=418 timed out")
    with Webhook(path="/S3CRET") as hook, MailServer() as mail:
        hook.status, mail.reply = 403, "550 No such user S3CRET"
        urls = [hook.url, mail.url, f"json://user:S3CRET@127.0.0.1:{free_port()}"]
        causes = await asyncio.gather(*(send(url, message) for url in urls))
    assert [cause.en for cause in causes] == [
        "the server answered HTTP 403",
        "the mail server answered 550",
        "the connection was refused",
    ]
    assert "S3CRET" not in "".join(capfd.readouterr())


async def test_a_hung_delivery_ends_at_its_limit_or_when_cancelled(monkeypatch):
    children, spawn = [], asyncio.create_subprocess_exec

    async def watched(*command, **options):
        assert "hook" not in " ".join(command)
        children.append(await spawn(*command, **options))
        return children[-1]

    monkeypatch.setattr(asyncio, "create_subprocess_exec", watched)
    with Webhook() as hook:
        hook.hang = True
        url = hook.url + "?rto=1000"
        delivery = asyncio.create_task(send(url, Message("a", "b")))
        await asyncio.to_thread(wait_for, lambda: hook.requests, 60)
        delivery.cancel()
        with pytest.raises(asyncio.CancelledError):
            await delivery
        assert (await send(url, Message("a", "b"), limit_s=0.3)).en == "no answer came in time"
    assert [child.returncode for child in children] == [-9, -9]


def test_the_daemon_does_not_import_apprise():
    script = "import sys, daq.daemon; sys.exit('apprise' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], timeout=100).returncode == 0
