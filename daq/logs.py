"""Logs go to standard error, a line each: plain for a terminal or the journal, or JSON."""

import logging
import os
import sys

import structlog


def configure_logs(level: str = "info", as_json: bool = False) -> None:
    number = logging.getLevelNamesMapping()[level.upper()]
    # The journal adds its own times.
    stamps = [] if "JOURNAL_STREAM" in os.environ else [structlog.processors.TimeStamper(fmt="iso")]
    shared = [structlog.processors.add_log_level, _one_line, *stamps, structlog.processors.format_exc_info]
    renderer = (
        structlog.processors.JSONRenderer(ensure_ascii=False)
        if as_json
        else structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty(), pad_event_to=0, exception_formatter=structlog.dev.plain_traceback
        )
    )
    structlog.configure(
        processors=[*shared, renderer],  # type: ignore[list-item]
        wrapper_class=structlog.make_filtering_bound_logger(number),
        logger_factory=lambda *_: structlog.PrintLogger(_Stderr()),  # type: ignore[arg-type]
    )
    handler = logging.StreamHandler()
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=shared))  # type: ignore[arg-type]
    # Libraries are heard only when they fail: their chatter may hold URLs and passwords.
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)


def _one_line(_: object, __: str, entry: structlog.typing.EventDict) -> structlog.typing.EventDict:
    """A sample's name cannot forge a log line."""
    return {**entry, "event": "".join(c if c.isprintable() else " " for c in str(entry.get("event", "")))}


class _Stderr:
    """A log on a full disk, or a closed pipe, must not stop the lab."""

    def write(self, text: str) -> None:
        try:
            sys.stderr.write(text)
            sys.stderr.flush()
        except (OSError, ValueError):
            return

    def flush(self) -> None:
        """Each write has flushed."""
