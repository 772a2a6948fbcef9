"""What GOST 21719 asks of every shear test: the place, the borehole's age and the meter's verification."""

from typing import Any

from daq.methods.base.fields import Model, entry
from daq.text import Text
from daq.typed import Number

DROP = 0.1  # of the peak: a lesser fall may be the meter's noise
STRENGTH = Text("Shear strength τ", "Сопротивление срезу τ", "Опір зрізу τ")
COHESION = Text("Cohesion C", "Удельное сцепление C", "Питоме зчеплення C")
DEPTH = Text("Test depth", "Глубина испытания", "Глибина випробування")
PEAK_TORQUE = Text("Peak torque", "Максимальный крутящий момент", "Максимальний крутний момент")
SHEAR_RESULTS = Text("Shear results", "Результаты среза грунта", "Результати зрізу ґрунту")
REPEAT = Text("The test must be repeated", "Испытание следует повторить", "Випробування слід повторити")
NOT_SHEARED = Text("no peak is recorded.", "максимум не зафиксирован.", "максимум не зафіксовано.")
ONLY_NOISE = Text(
    "the load never rose above the noise floor; check the meter, or lower noise_floor_mpa.",
    "нагрузка не превысила порог шума; проверьте измерительное устройство или уменьшите noise_floor_mpa.",
    "навантаження не перевищило поріг шуму; перевірте вимірювальний пристрій або зменште noise_floor_mpa.",
)
_THREE_MONTHS_D = 92

_METER_DUE = Text(
    "The apparatus was verified {days:.0f} days before the test; it is due every 3 months (clause 2.3.3).",
    "Поверка установки выполнена за {days:.0f} сут до испытания; она нужна раз в 3 месяца (п. 2.3.3).",
    "Від повірки установки до випробування минуло {days:.0f} діб; вона потрібна раз на 3 місяці (п. 2.3.3).",
)
_STALE_BOREHOLE = Text(
    "The test began {minutes:.0f} min after drilling; the limit is {limit} min (clause 1.5).",
    "Испытание начато через {minutes:.0f} мин после проходки скважины; допускается {limit} мин (п. 1.5).",
    "Випробування почато через {minutes:.0f} хв після проходки свердловини; допускається {limit} хв (п. "
    "1.5).",
)
_THIN_LAYER = Text(
    "The layer is thinner than 1.5 times the height of the tool (clause 1.4).",
    "Толщина слоя меньше 1,5 высоты рабочего наконечника (п. 1.4).",
    "Товщина шару менша за 1,5 висоти робочого наконечника (п. 1.4).",
)
_OUT_OF_SCOPE = Text(
    "{what} is outside the method's range in table 1.",
    "{what}: значение вне условий применения метода по табл. 1.",
    "{what}: значення поза умовами застосування методу за табл. 1.",
)
LIQUIDITY = Text("Liquidity index", "Показатель консистенции", "Показник консистенції")


class Site(Model):
    """Each check is made when its entry is given."""

    liquidity_index: Number | None = entry(LIQUIDITY, places=2, default=None, ge=-5, le=20)
    layer_thickness_m: Number | None = entry(
        Text("Layer thickness", "Толщина слоя", "Товщина шару"), "m", places=2, default=None, gt=0, le=1000
    )
    below_water_table: bool | None = entry(
        Text("Below the water table", "Ниже уровня грунтовых вод", "Нижче рівня ґрунтових вод"), default=None
    )
    since_drilling_min: Number | None = entry(
        Text("Time since drilling", "Время после проходки скважины", "Час після проходки свердловини"),
        "min",
        places=0,
        default=None,
        ge=0,
        le=1e6,
    )
    since_verification_d: Number | None = entry(
        Text(
            "Time since the apparatus was verified",
            "Время после поверки установки",
            "Час після повірки установки",
        ),
        "d",
        places=0,
        default=None,
        ge=0,
        le=1e5,
    )


def noise_floor_entry(default: float | None) -> Any:
    text = Text(
        "Noise floor, as shear stress", "Порог шума по напряжению среза", "Поріг шуму за напруженням зрізу"
    )
    return entry(text, "MPa", places=4, default=default, ge=0, le=1)


def out_of_scope(what: Text, value: float | None, low: float, high: float) -> list[Text]:
    return [] if value is None or low <= value <= high else [_OUT_OF_SCOPE.format(what=what)]


def site_warnings(site: Site, tool_height_mm: float | None) -> list[Text]:
    warnings = []
    if site.since_verification_d is not None and site.since_verification_d > _THREE_MONTHS_D:
        warnings.append(_METER_DUE.format(days=site.since_verification_d))
    limit_min = 30 if site.below_water_table else 120
    if site.since_drilling_min is not None and site.since_drilling_min > limit_min:
        warnings.append(_STALE_BOREHOLE.format(minutes=site.since_drilling_min, limit=limit_min))
    if site.layer_thickness_m and tool_height_mm and 1000 * site.layer_thickness_m < 1.5 * tool_height_mm:
        warnings.append(_THIN_LAYER)
    return warnings
