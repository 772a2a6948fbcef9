"""What every route shares: JSON answers, refusals, and the parameters of a request."""

import json
from typing import Any

from aiohttp import web

from daq.text import LANGUAGES, Language

USER = web.RequestKey[str | None]("user")
"""The name that the request was made under, if it needed one."""


class Refusal(Exception):
    """Answered with an HTTP status and a plain sentence."""

    def __init__(self, status: int, sentence: str) -> None:
        super().__init__(sentence)
        self.status = status


def dumps(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def reply(value: Any, status: int = 200) -> web.Response:
    body = dumps(value).encode(errors="replace")
    return web.Response(body=body, status=status, content_type="application/json", charset="utf-8")


def whole_number(request: web.Request, name: str, default: int, low: int = 0, high: int = 2**62) -> int:
    typed = request.query.get(name)
    if not typed:
        return default
    if not (typed.isascii() and typed.isdigit() and len(typed) < 20 and low <= int(typed) <= high):
        raise Refusal(400, f"{name} should be a whole number from {low} to {high}.")
    return int(typed)


def language_of(request: web.Request, default: Language) -> Language:
    asked = request.query.get("language") or default
    for language in LANGUAGES:
        if language == asked:
            return language
    raise Refusal(400, f"language should be one of {', '.join(LANGUAGES)}.")
