"""The PC's own health: its disk, its store, its clock, its restarts, and calibrations falling due."""

import datetime
import json
import shutil

from daq.clock import Moment
from daq.lab.core import Core
from daq.lab.tests import Tests
from daq.store import Reader
from daq.text import Text
from daq.units import duration_text

GAP_S = 60  # a stop or a sleep shorter than this is not worth an alert
CALIBRATION_NOTICE_DAYS = 14

_CHECK_EVERY_S = 5
_CLOCK_STEP_MS = 2000

_STARTED = Text("soildaq has started.", "soildaq запущен.", "soildaq запущено.")
_STOPPED = Text("soildaq has stopped.", "soildaq остановлен.", "soildaq зупинено.")
_RESTARTED = Text(
    "soildaq has started again after {gap} without readings.",
    "soildaq снова запущен после перерыва {gap}.",
    "soildaq знову запущено після перерви {gap}.",
)
_CRASHED = Text("It had not stopped in order.", "Остановка была аварийной.", "Зупинка була аварійною.")
_UNCOUNTED = Text(
    "The clock cannot be trusted over the stop, so only {counted} counts toward the stages.",
    "Часам за время остановки доверять нельзя, поэтому ступеням засчитано только {counted}.",
    "Годиннику за час зупинки довіряти не можна, тому ступеням зараховано лише {counted}.",
)
_SLEPT = Text(
    "The PC was asleep or frozen for {gap}, and took no readings.",
    "Компьютер спал или завис на {gap}, отсчёты не снимались.",
    "Комп’ютер спав або завис на {gap}, відліки не знімалися.",
)
_GO_ON = Text(
    "Running tests go on. Check that the gauges have kept their zeros.",
    "Испытания продолжаются. Проверьте, не сбились ли нули индикаторов.",
    "Випробування тривають. Перевірте, чи не збилися нулі індикаторів.",
)
_RECOVERED = Text(
    "The store was damaged or replaced by an older copy, and records may be missing. "
    "Every window starts again.",
    "Хранилище повреждено или заменено старой копией, часть записей могла пропасть. "
    "Окна отсчитываются заново.",
    "Сховище пошкоджено або замінено старою копією, частина записів могла зникнути. "
    "Вікна відлічуються заново.",
)
_SET_ASIDE = Text(
    "The damaged files are kept in {folder}.",
    "Повреждённые файлы сохранены в {folder}.",
    "Пошкоджені файли збережено в {folder}.",
)
_ON_RECOVERY = Text(
    "Check that each rig shows its test at the right stage, and check the disk.",
    "Проверьте, что на каждом приборе верное испытание и ступень, и проверьте диск.",
    "Перевірте, що на кожному приладі правильне випробування та ступінь, і перевірте диск.",
)
_STEPPED = Text(
    "The PC's clock was set by {seconds:+.0f} s. Stage times are unchanged.",
    "Часы компьютера переведены на {seconds:+.0f} с. Время ступеней не изменилось.",
    "Годинник комп’ютера переведено на {seconds:+.0f} с. Час ступенів не змінився.",
)
_DISK_LOW = Text("Only {mb} MB of disk is left.", "На диске осталось {mb} МБ.", "На диску лишилося {mb} МБ.")
_FAILING = Text(
    "The store cannot be written: {cause}. Readings are held in memory for a while.",
    "Не удаётся записать в хранилище: {cause}. Отсчёты временно держатся в памяти.",
    "Не вдається записати у сховище: {cause}. Відліки тимчасово тримаються в пам’яті.",
)
_FREE_SPACE = Text(
    "Free some disk space. Do not stop soildaq or delete its data.",
    "Освободите место на диске. Не останавливайте soildaq и не удаляйте его данные.",
    "Звільніть місце на диску. Не зупиняйте soildaq і не видаляйте його дані.",
)
_WRITABLE = Text(
    "The store is being written again. Readings that could not be kept: {count}.",
    "Запись в хранилище возобновлена. Не удалось сохранить отсчётов: {count}.",
    "Запис у сховище відновлено. Не вдалося зберегти відліків: {count}.",
)
_LOOK_AT_GAP = Text("The journals will show a gap.", "В журналах будет перерыв.", "У журналах буде перерва.")
_DUE = Text(
    "The calibration of {name} is due on {date}.",
    "Срок поверки {name}: {date}.",
    "Термін повірки {name}: {date}.",
)
_RECALIBRATE = Text(
    "Have it calibrated, and put the new dates in the configuration.",
    "Проведите поверку и внесите новые даты в настройки.",
    "Проведіть повірку та внесіть нові дати в налаштування.",
)


class Housekeeping:
    def __init__(self, core: Core, tests: Tests) -> None:
        self._core, self._tests = core, tests
        self._checked_ms: int | None = None
        self._told: dict[str, str] = {}  # by channel: the due date, and whether it had passed
        self._disk_told_mb: int | None = None
        self._failing, self._dropped = False, 0

    def started(self, reader: Reader, lost_tests: list[str]) -> None:
        core, downtime = self._core, self._core.store.downtime
        self._told = json.loads(reader.document("lab", "calibrations-due") or "{}")
        crashed = reader.document("lab", "running") is not None and core.store.recovery is None
        core.store.put("lab", "running", "true")
        core.emit("daemon_started", _STARTED)
        if downtime is not None and (
            crashed or max(abs(downtime.wall_ms), downtime.counted_ms) > GAP_S * 1000
        ):
            gap_s = max(downtime.wall_ms, downtime.counted_ms) / 1000
            text = _RESTARTED.format(gap=duration_text(gap_s))
            if crashed:
                text = text.join(_CRASHED)
            if abs(downtime.wall_ms - downtime.counted_ms) > GAP_S * 1000:
                text = text.join(_UNCOUNTED.format(counted=duration_text(downtime.counted_ms / 1000)))
            self._gap(
                "daemon_restarted",
                text,
                {"gap_s": gap_s, "counted_s": downtime.counted_ms / 1000, "crashed": crashed},
            )
        if core.store.recovery is not None or lost_tests:
            aside = core.store.recovery.set_aside if core.store.recovery else None
            text = _RECOVERED.join(_SET_ASIDE.format(folder=aside.name)) if aside else _RECOVERED
            evidence = {"set_aside": aside.name if aside else None, "lost_tests": lost_tests}
            core.emit("store_recovered", text, advice=_ON_RECOVERY, alert="urgent", evidence=evidence)
            for runner in self._tests.runners.values():
                runner.standing.withdraw()
                runner.stage.distrust_before(core.clock.tick_ms())
                runner.tell("gap", _RECOVERED)

    def stopping(self) -> None:
        self._core.store.put("lab", "running", None)
        self._core.emit("daemon_stopped", _STOPPED)

    def slept(self, gap_s: float) -> None:
        self._gap("pc_slept", _SLEPT.format(gap=duration_text(gap_s)), {"gap_s": gap_s})

    def tick(self, now: Moment) -> None:
        core = self._core
        if abs(step_ms := core.clock.follow_wall_clock()) >= _CLOCK_STEP_MS:
            core.emit(
                "clock_stepped", _STEPPED.format(seconds=step_ms / 1000), evidence={"step_s": step_ms / 1000}
            )
        self._watch_store()
        if self._checked_ms is None or core.clock.real_s(now.tick_ms - self._checked_ms) >= _CHECK_EVERY_S:
            self._checked_ms = now.tick_ms
            self._watch_disk()
            self._watch_calibrations(core.local(now.time_ms).date())

    def _gap(self, kind: str, text: Text, evidence: dict[str, float]) -> None:
        self._core.emit(kind, text, advice=_GO_ON, alert="normal", evidence=evidence)
        if evidence["gap_s"] > GAP_S:
            for runner in self._tests.runners.values():
                runner.tell("gap", text, evidence=evidence)

    def _watch_store(self) -> None:
        core, store = self._core, self._core.store
        if store.failure and not self._failing:
            core.emit(
                "store_failing", _FAILING.format(cause=store.failure), advice=_FREE_SPACE, alert="urgent"
            )
        elif self._failing and not store.failure:
            lost, self._dropped = store.dropped - self._dropped, store.dropped
            core.alerts.resolve("store_failing")
            core.emit(
                "store_writable",
                _WRITABLE.format(count=lost),
                advice=_LOOK_AT_GAP if lost else None,
                alert="normal" if lost else None,
                evidence={"readings_dropped": lost},
            )
        self._failing = bool(store.failure)

    def _watch_disk(self) -> None:
        core, limit_mb = self._core, self._core.config.lab.disk_low_mb
        free_mb = shutil.disk_usage(core.store.folder).free // 1_000_000
        if free_mb >= limit_mb * 1.1:
            self._disk_told_mb = None
            core.alerts.resolve("disk_low")
        elif free_mb < (limit_mb if self._disk_told_mb is None else self._disk_told_mb // 4):
            self._disk_told_mb = free_mb
            urgent = free_mb < limit_mb // 4
            core.emit(
                "disk_low",
                _DISK_LOW.format(mb=free_mb),
                advice=_FREE_SPACE,
                alert="urgent" if urgent else "normal",
                evidence={"free_mb": free_mb},
            )

    def _watch_calibrations(self, today: datetime.date) -> None:
        core, due = self._core, {}
        for name, channel in core.config.channels.items():
            date = channel.table.calibration.due if channel.table.calibration else None
            if date is not None and (date - today).days <= CALIBRATION_NOTICE_DAYS:
                due[name] = f"{date}/{date < today}"
                if self._told.get(name) != due[name]:
                    text, evidence = _DUE.format(name=name, date=date.isoformat()), {"due": date.isoformat()}
                    core.emit(
                        "calibration_due",
                        text,
                        advice=_RECALIBRATE,
                        alert="normal",
                        channel=name,
                        evidence=evidence,
                    )
        if due != self._told:
            for name in self._told.keys() - due.keys():
                core.alerts.resolve(f"calibration_due/{name}")
            self._told = due
            core.store.put("lab", "calibrations-due", json.dumps(due))
