"""The configured destinations with their secrets read, and the check of their URLs."""

import re
from collections import Counter
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from daq.alerts.sending import valid_urls
from daq.config.alerts import AlertsConfig
from daq.config.values import Secret
from daq.text import Language
from daq.typed import InputError

_SCHEME = re.compile(r"([a-z][a-z0-9]{1,19})://", re.IGNORECASE)
_SECOND_URL = re.compile(r"[\r\n]|[\s,;][a-z][a-z0-9]*://", re.IGNORECASE)


@dataclass(frozen=True)
class Destination:
    name: str  # safe to show and to store; its queue is kept under it
    place: str  # in the configuration
    url: str = field(repr=False)
    language: Language | None = None
    escalation: bool = False


def read_destinations(config: AlertsConfig) -> list[Destination]:
    """An unnamed one is called after its service, so that it keeps its queue when its token is put right."""
    found = []
    numbers: Counter[str] = Counter()
    for key, entries in (("urls", config.urls), ("escalate_to", config.escalate_to)):
        escalation = key == "escalate_to"
        for number, entry in enumerate(entries, 1):
            place = f"alerts.{key}[{number}]"
            url = _reveal(entry.url, place)
            name = entry.name
            if name is None:
                scheme = _SCHEME.match(url)
                service = ("escalation " if escalation else "") + (scheme[1].lower() if scheme else "url")
                numbers[service] += 1
                name = f"{service} {numbers[service]}"
            found.append(Destination(name, place, url, entry.language, escalation))
    return found


def heartbeat_url(config: AlertsConfig) -> str | None:
    if config.heartbeat is None:
        return None
    url = _reveal(config.heartbeat, "alerts.heartbeat")
    try:
        address = urlsplit(url)
        if address.scheme in ("http", "https") and address.hostname and address.port != 0:
            return url
    except ValueError:
        pass
    raise InputError("alerts.heartbeat: should be an http:// or https:// address.")


async def check_urls(config: AlertsConfig) -> None:
    """Raises InputError for every URL that cannot work, and quotes none. Nothing is sent."""
    destinations = read_destinations(config)
    # A check that could not be run must not keep the daemon from measuring.
    verdicts = await valid_urls([each.url for each in destinations]) or [True] * len(destinations)
    problems = [
        f"{each.place}: {problem}"
        for each, valid in zip(destinations, verdicts, strict=True)
        if (problem := url_problem(each.url, valid))
    ]
    try:
        heartbeat_url(config)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)


def url_problem(url: str, valid: bool) -> str | None:
    scheme = _SCHEME.match(url)
    if scheme is None:
        return "an Apprise URL begins with its service, such as tgram://, mailtos://, ntfys:// or json://."
    if _SECOND_URL.search(url):
        return "holds more than one URL or line. Give each URL a place of its own in the list."
    if valid:
        return None
    if scheme[1].lower() in ("http", "https"):
        return "a webhook is written json://host/path, or jsons://host/path for HTTPS."
    return (
        f"Apprise cannot use this {scheme[1]}:// URL: the service is unknown, or a part such as "
        "the token or the recipient is missing or malformed."
    )


def _reveal(secret: Secret, place: str) -> str:
    try:
        return secret.reveal().strip()
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
