"""The `ascii` driver: a text instrument that is described in the configuration alone."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from drivers.api import DEVICE_ERROR, Action
from drivers.codec import Codec, StreamOptions
from drivers.driver import TARE, ZERO, Driver
from drivers.frames import Frame, damaged, failure, reading
from drivers.lines import LineFramer, number, unit_name
from drivers.scaling import Scale, as_typed, scaled

_ESCAPES = {"r": "\r", "n": "\n", "t": "\t", "\\": "\\"}
_GROUPS = ("value", "sign", "unit", "unsettled")
_NUMBER = re.compile(r" *([+-]?) *((?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][+-]?\d{1,2})?) *")
_PRINTABLE = re.compile(r"[ -~\t\x02\x03\r\nµ°]*")


def _unescaped(typed: str) -> str:
    """'R\\r' in single quotes means what "R\\r" does in double ones."""
    text = re.sub(
        r"\\(?:x([0-9A-Fa-f]{2})|([rnt\\]))",
        lambda found: _ESCAPES.get(found[2]) or chr(int(found[1], 16)),
        typed,
    )
    if any(ord(character) > 0xFF for character in text):
        raise ValueError("only ASCII characters and \\xNN bytes can be sent. Is a letter Cyrillic?")
    return text


def _compiles(pattern: str) -> str:
    try:
        re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"this is not a regular expression: {error}") from None
    return pattern


Wire = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_unescaped)]
Pattern = Annotated[str, Field(min_length=1, max_length=500), AfterValidator(_compiles)]


class AsciiOptions(StreamOptions):
    request: Wire | None = None
    terminator: Wire | None = None
    pattern: Pattern
    errors: tuple[Pattern, ...] = Field((), max_length=50)
    scale: Scale = 1
    zero: Wire | None = None
    tare: Wire | None = None

    @field_validator("pattern")
    @classmethod
    def _has_value(cls, pattern: str) -> str:
        compiled = re.compile(pattern)
        if unknown := [name for name in compiled.groupindex if name not in _GROUPS]:
            raise ValueError(f"the group {unknown[0]!r} is none of {', '.join(_GROUPS)}")
        if "value" not in compiled.groupindex and (compiled.groups != 1 or compiled.groupindex):
            raise ValueError("mark the number with (?P<value>...), or make it the only group")
        return pattern

    @model_validator(mode="after")
    def _has_request(self) -> Self:
        if not (self.request or self.stream):
            raise ValueError("give a request, or stream = true for an instrument that sends by itself")
        return self


def _decode(options: AsciiOptions, line: str) -> Frame | None:
    if any(re.search(error, line) for error in options.errors):
        return failure(DEVICE_ERROR, f"The instrument reports an error: {line[:40]!r}.")
    if not _PRINTABLE.fullmatch(line) or not (match := re.search(options.pattern, line)):
        return None
    groups = match.groupdict("")
    start, end = match.span("value" if "value" in groups else 1)
    if not (parts := _NUMBER.fullmatch(line[start:end])):
        return None
    # A loose pattern must not pick a piece out of a number, or leave its minus behind.
    if (start == match.start() and re.search(r"(?:[\d.]|\d,|- *)$", line[:start])) or (
        end == match.end() and re.match(r"\d|[.,]\d|[eE][+-]?\d", line[end:])
    ):
        return None
    value = number(parts[2], "-" if "-" in parts[1] + groups.get("sign", "") else "")
    if abs(value) > 1e100:
        return None
    unit = unit_name(groups.get("unit", "").strip())
    return reading(scaled(value, as_typed(options.scale)), unit, not groups.get("unsettled", "").strip())


def _bytes(text: str | None) -> bytes:
    return (text or "").encode("latin-1")


def _source(options: AsciiOptions) -> Codec:
    def recognise(frame: Frame) -> Frame:
        if frame.role != "answer":
            return frame
        return _decode(options, frame.data.decode("latin-1")) or damaged(frame.data)

    request = _bytes(options.request)
    ends_line = request.endswith((b"\r", b"\n"))
    commands: dict[Action, bytes] = {"zero": _bytes(options.zero), "tare": _bytes(options.tare)}
    no_ending = (
        "The request is sent exactly as written. If the instrument needs a CR or an LF, add \\r or \\n."
    )
    return Codec(
        protocol=f"ascii {options.terminator!r}",
        framer=lambda: LineFramer(
            lambda line: Frame("answer", data=_bytes(line)), ending=_bytes(options.terminator)
        ),
        kinds=None,
        request=request,
        stream=options.stream,
        may_repeat_request=not ends_line,
        place=f"request {options.request!r}" if request else "no request",
        commands={action: command for action, command in commands.items() if command},
        recognise=recognise,
        remark=f"pattern {options.pattern}",
        warnings=(no_ending,) if request and not ends_line else (),
    )


DRIVER = Driver(
    id="ascii",
    evidence="the user's own description",
    options=AsciiOptions,
    source=_source,
    actions=ZERO | TARE,
)
