"""What the operator is told about a stage's load."""

from daq.lab.live import LiveRun
from daq.lab.model import Stage
from daq.text import Text

UNSTEADY = Text(
    "the load cell gives no steady reading. No verdict is given meanwhile.",
    "датчик нагрузки не даёт устойчивых показаний. Решение не выносится.",
    "датчик навантаження не дає сталих показів. Рішення не ухвалюється.",
)
_AWAITED = Text(
    "the load cell reads {load:.1f} N, and the stage needs {wanted:.1f} N. No verdict is given meanwhile.",
    "датчик показывает {load:.1f} Н, а для ступени нужно {wanted:.1f} Н. Решение не выносится.",
    "датчик показує {load:.1f} Н, а для ступеня потрібно {wanted:.1f} Н. Рішення не ухвалюється.",
)
_OR_ACCEPT = Text(
    "If the load is right as it is, accept it (soildaq accept {channel}).",
    "Если нагрузка верна, подтвердите её (soildaq accept {channel}).",
    "Якщо навантаження правильне, підтвердьте його (soildaq accept {channel}).",
)
_DRIFTED = Text(
    "the load is {load:.1f} N, and it was {stage:.1f} N at the stage's start.",
    "нагрузка равна {load:.1f} Н, а в начале ступени была {stage:.1f} Н.",
    "навантаження дорівнює {load:.1f} Н, а на початку ступеня було {stage:.1f} Н.",
)
_ON_DRIFT = Text(
    "Check the weights, and that the lever is level and free.",
    "Проверьте гири, положение рычага и его свободный ход.",
    "Перевірте гирі, положення важеля та його вільний хід.",
)


def awaited(load_n: float, stage: Stage) -> Text:
    return _AWAITED.format(load=load_n, wanted=stage.step.force_n)


def tell_hold(live: LiveRun, channel: str, text: Text, arrived: bool, load_n: float) -> None:
    live.tell(
        "load_mismatch" if arrived else "load_due",
        text,
        advice=live.present_action().join(_OR_ACCEPT.format(channel=channel)),
        alert="normal",
        topic="stage/load",
        channel=channel,
        evidence={"load_n": load_n, "wanted_n": live.stage.step.force_n},
    )


def tell_drift(live: LiveRun, channel: str, load_n: float) -> None:
    live.tell(
        "load_drift",
        _DRIFTED.format(load=load_n, stage=live.stage.load_n),
        advice=_ON_DRIFT,
        alert="normal",
        topic="stage/drift",
        channel=channel,
        evidence={"load_n": load_n, "stage_load_n": live.stage.load_n},
    )
