"""A run's doubts about its gauges: their words, their alerts, and their ends."""

from daq.lab.live import LiveRun
from daq.lab.model import JUMPS, Doubt, Run
from daq.text import Text
from daq.units import symbol

_TEXTS = {
    "zeroed": Text(
        "{channel} fell to zero by {size:+.4g} {unit}, as after a power cut.",
        "{channel} сбросился в ноль на {size:+.4g} {unit}, как после отключения питания.",
        "{channel} скинувся в нуль на {size:+.4g} {unit}, як після вимкнення живлення.",
    ),
    "set_back": Text(
        "{channel} was set back by {size:+.4g} {unit}.",
        "{channel} переставлен на {size:+.4g} {unit}.",
        "{channel} переставлено на {size:+.4g} {unit}.",
    ),
    "jump": Text(
        "{channel} jumped by {size:+.4g} {unit}.",
        "{channel}: скачок на {size:+.4g} {unit}.",
        "{channel}: стрибок на {size:+.4g} {unit}.",
    ),
    "stuck": Text(
        "{channel} stands still while another gauge moves.",
        "{channel} стоит на месте, а другой индикатор движется.",
        "{channel} стоїть на місці, а інший індикатор рухається.",
    ),
    "at_end": Text(
        "{channel} is at the end of its travel, so the stage cannot be called stable.",
        "{channel} дошёл до конца хода, поэтому стабилизацию подтвердить нельзя.",
        "{channel} дійшов до кінця ходу, тому стабілізацію підтвердити не можна.",
    ),
}
_HELD = Text("No verdict is given meanwhile.", "Решение пока не выносится.", "Рішення поки не ухвалюється.")
_ON_JUMP = Text(
    "If the instrument was reset or moved, record an offset (soildaq offset {channel}). "
    "If the soil moved, accept the jump (soildaq accept {channel}).",
    "Если прибор сброшен или сдвинут, запишите поправку (soildaq offset {channel}). "
    "Если сместился грунт, подтвердите скачок (soildaq accept {channel}).",
    "Якщо прилад скинуто або зсунуто, запишіть поправку (soildaq offset {channel}). "
    "Якщо змістився ґрунт, підтвердьте стрибок (soildaq accept {channel}).",
)
_ON_STUCK = Text(
    "Free it, go on without it (soildaq drop {channel}), or accept it as true (soildaq accept {channel}).",
    "Освободите шток, исключите его (soildaq drop {channel}) или подтвердите (soildaq accept {channel}).",
    "Звільніть шток, виключіть його (soildaq drop {channel}) або підтвердьте (soildaq accept {channel}).",
)
ON_END = Text(
    "Set the gauge back, then record the offset (soildaq offset {channel}).",
    "Переставьте индикатор и запишите поправку (soildaq offset {channel}).",
    "Переставте індикатор і запишіть поправку (soildaq offset {channel}).",
)


_ON_UNMOVED = Text(
    "It has not moved since the test began. If it was zeroed there and is free to move both ways, "
    "accept it (soildaq accept {channel}) and widen its `range`.",
    "Он не двигался с начала испытания. Если он здесь обнулён и ход свободен в обе стороны, "
    "подтвердите это (soildaq accept {channel}) и расширьте `range`.",
    "Він не рухався від початку випробування. Якщо його тут обнулено й хід вільний в обидва боки, "
    "підтвердьте це (soildaq accept {channel}) і розширте `range`.",
)


def doubt_text(run: Run, doubt: Doubt) -> Text:
    unit = symbol(run.probe(doubt.channel).unit)
    return _TEXTS[doubt.kind].format(channel=doubt.channel, size=doubt.size, unit=unit)


def topic(channel: str, kind: str) -> str:
    return f"gauge/{channel}/{kind}"


def alert(live: LiveRun, doubt: Doubt) -> None:
    kind = "gauge_jump" if doubt.kind in JUMPS else f"gauge_{doubt.kind}"
    advice = _ON_JUMP if doubt.kind in JUMPS else _ON_STUCK if doubt.kind == "stuck" else ON_END
    if doubt.kind == "at_end" and live.run.is_unmoved(doubt.channel, live.values[doubt.channel]):
        advice = _ON_UNMOVED
    text = doubt_text(live.run, doubt)
    live.tell(
        kind,
        text.join(_HELD) if doubt.holds and doubt.kind != "at_end" else text,
        advice=advice.format(channel=doubt.channel),
        alert="urgent" if doubt.holds else "normal",
        topic=topic(doubt.channel, kind),
        channel=doubt.channel,
        evidence={
            "fault": doubt.kind,
            "size": round(doubt.size, 9),
            "unit": live.run.probe(doubt.channel).unit,
        },
    )


def settle_alerts(live: LiveRun, channel: str) -> None:
    """Close a gauge's alerts whose doubts are gone."""
    for kind, kinds in (("jump", JUMPS), ("stuck", ("stuck",)), ("at_end", ("at_end",))):
        if not live.run.doubted(channel, *kinds):
            live.settle(topic(channel, f"gauge_{kind}"))
    if channel not in live.run.near_end or channel not in live.stage.gauges:
        live.settle(topic(channel, "gauge_near_end"))


def outlive(live: LiveRun, kind: str, channel: str, tick_ms: int) -> None:
    """The gauge works again, but what it showed meanwhile proves nothing."""
    if live.run.doubted(channel, kind):
        live.run.forget(channel, kind)
        live.stage.distrust_before(tick_ms)
        live.settle(topic(channel, f"gauge_{kind}"))
        live.save()
