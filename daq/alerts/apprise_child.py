"""The process that runs Apprise: one JSON request on standard input, one JSON answer on standard output.

Apprise takes about 45 MB, blocks, and logs pieces of URLs. Out here it costs the daemon nothing between
messages, can be killed, and says only words from a fixed list.
"""

import contextlib
import json
import logging
import re
import signal
import sys
from typing import Any

import apprise

# What to look for in Apprise's log, and the cause that it stands for. The first match wins.
_CAUSES = {
    r"error=(\d{3})\b": "http",
    r"certificate.verify.failed": "certificate",
    r"\(53[045], b?['\"]|AUTH extension not supported": "login",
    r"\(([45]\d\d), b?['\"]": "smtp",
    r"SSLError|\[SSL|STARTTLS": "tls",
    r"connection refused": "refused",
    r"name or service not known|name resolution|no address associated": "dns",
    r"timed out": "timeout",
    r"unreachable|no route": "unreachable",
}


class _Transcript(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        # Other debug lines quote the message, whose words could pass for a cause.
        if record.levelno >= logging.WARNING or "Exception" in str(record.msg)[:30]:
            self.lines.append(record.getMessage())


def _service(url: str) -> apprise.NotifyBase | None:
    asset = apprise.AppriseAsset(app_id="soildaq", app_desc="soildaq", image_url_mask="", image_url_logo="")
    service = apprise.Apprise.instantiate(url, asset=asset)
    return service if service is not None and service.enabled else None


def send(url: str, title: str, body: str, urgent: bool) -> dict[str, str]:
    """Nothing when the message was taken, or else the cause, and the server's code if it gave one."""
    service = _service(url)
    if service is None:
        return {"cause": "url"}
    transcript = _Transcript()
    apprise.logger.addHandler(transcript)
    apprise.logger.setLevel(logging.DEBUG)
    kind = apprise.NotifyType.FAILURE if urgent else apprise.NotifyType.INFO
    # Declared as text, it is escaped for the services that take HTML or Markdown.
    taken = apprise.Apprise(service).notify(body, title, kind, body_format=apprise.NotifyFormat.TEXT)
    apprise.logger.removeHandler(transcript)
    if taken:
        return {}
    for pattern, cause in _CAUSES.items():
        if found := re.search(pattern, "\n".join(transcript.lines), re.IGNORECASE):
            return {"cause": cause, "code": "".join(found.groups())}
    return {"cause": "rejected"}


def main() -> None:
    request: dict[str, Any] = json.load(sys.stdin)
    # Should the daemon be killed, nobody else would end a hung delivery.
    signal.alarm(request["limit_s"])
    with contextlib.redirect_stdout(sys.stderr):
        if "check" in request:
            answer: object = {"valid": [_service(url) is not None for url in request["check"]]}
        else:
            answer = send(**request["send"])
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
