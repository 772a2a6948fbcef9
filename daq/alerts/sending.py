"""Handing one message to Apprise, in a process of its own and within a time limit."""

import asyncio
import contextlib
import json
import math
import sys
from asyncio.subprocess import DEVNULL, PIPE
from typing import Any, NamedTuple

from daq.text import Text

LIMIT_S = 45.0

CAUSES = {
    "http": Text(
        "the server answered HTTP {code}", "сервер ответил HTTP {code}", "сервер відповів HTTP {code}"
    ),
    "smtp": Text(
        "the mail server answered {code}",
        "почтовый сервер ответил {code}",
        "поштовий сервер відповів {code}",
    ),
    "login": Text(
        "the mail server did not accept the login",
        "почтовый сервер не принял имя или пароль",
        "поштовий сервер не прийняв ім’я або пароль",
    ),
    "certificate": Text(
        "the server's certificate is not trusted",
        "сертификат сервера не прошёл проверку",
        "сертифікат сервера не пройшов перевірку",
    ),
    "tls": Text(
        "no TLS connection could be made",
        "не удалось установить соединение TLS",
        "не вдалося встановити з’єднання TLS",
    ),
    "refused": Text("the connection was refused", "в соединении отказано", "у з’єднанні відмовлено"),
    "dns": Text("the host's name was not found", "имя сервера не найдено", "ім’я сервера не знайдено"),
    "timeout": Text("no answer came in time", "ответ не пришёл вовремя", "відповідь не надійшла вчасно"),
    "unreachable": Text("the network is unreachable", "сеть недоступна", "мережа недоступна"),
    "url": Text("the URL is not valid", "неверный URL", "неправильний URL"),
    "rejected": Text(
        "the service did not take the message",
        "служба не приняла сообщение",
        "служба не прийняла повідомлення",
    ),
    "crashed": Text(
        "Apprise could not be run", "не удалось запустить Apprise", "не вдалося запустити Apprise"
    ),
}


class Message(NamedTuple):
    title: str
    body: str
    urgent: bool = False


async def send(url: str, message: Message, limit_s: float = LIMIT_S) -> Text | None:
    """None when the message was taken, or else why not, in words that hold no part of the URL."""
    answer = await _ask({"send": {"url": url, **message._asdict()}}, limit_s)
    return CAUSES[answer["cause"]].format(code=answer.get("code")) if answer else None


async def valid_urls(urls: list[str]) -> list[bool] | None:
    """Whether Apprise knows what to do with each. None when it could not be asked. Nothing is sent."""
    valid: list[bool] | None = (await _ask({"check": urls}, LIMIT_S)).get("valid") if urls else []
    return valid


async def _ask(request: dict[str, Any], limit_s: float) -> dict[str, Any]:
    command = (sys.executable, "-P", "-m", "daq.alerts.apprise_child")
    try:
        child = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)
    except OSError:
        return {"cause": "crashed"}
    try:
        async with asyncio.timeout(limit_s):
            # On a pipe, because every user can read a command line.
            output, _ = await child.communicate(
                json.dumps(request | {"limit_s": math.ceil(limit_s) + 1}).encode()
            )
        answer: dict[str, Any] = json.loads(output)
        return answer
    except TimeoutError:
        return {"cause": "timeout"}
    except ValueError:
        return {"cause": "crashed"}
    finally:
        if child.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                child.kill()
            await child.communicate()
