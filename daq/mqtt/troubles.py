"""What the operator is told of the broker: one alert for each trouble, closed when it has passed."""

import time

import structlog

from daq.lab.lab import Lab
from daq.mqtt.claim import LabIdTaken
from daq.mqtt.link import LinkError
from daq.mqtt.payloads import Instance
from daq.text import Text

_UNREACHABLE = "broker_unreachable"
_ID_CLASH = "lab_id_clash"
_DISCARDING = "broker_discarding"
_UNREADABLE = "backlog_unreadable"

_CANNOT_REACH = Text(
    "Nothing can be published to the MQTT broker at {address}: {cause}.",
    "Не удаётся публиковать данные на MQTT-брокере {address}: {cause}.",
    "Не вдається публікувати дані на MQTT-брокері {address}: {cause}.",
)
_CANNOT_START = Text(
    "The embedded MQTT broker cannot start on {address}: {cause}.",
    "Встроенный MQTT-брокер не запускается на {address}: {cause}.",
    "Вбудований MQTT-брокер не запускається на {address}: {cause}.",
)
_GOES_ON = Text(
    "Measuring goes on, and what is stored will be published later.",
    "Измерения продолжаются, сохранённое будет опубликовано позже.",
    "Вимірювання тривають, збережене буде опубліковано пізніше.",
)
_CHECK_BROKER = Text(
    "Check the broker, the network and the [mqtt] settings.",
    "Проверьте брокер, сеть и настройки [mqtt].",
    "Перевірте брокер, мережу та налаштування [mqtt].",
)
_CHECK_PORT = Text(
    "Set another port under [mqtt], or set host to use a broker that is already there.",
    "Укажите другой port в [mqtt] или задайте host, чтобы работать с уже запущенным брокером.",
    "Укажіть інший port у [mqtt] або задайте host, щоб працювати з уже запущеним брокером.",
)
_IS_BACK = Text(
    "Publishing to the MQTT broker at {address} has resumed.",
    "Публикация на MQTT-брокере {address} возобновлена.",
    "Публікацію на MQTT-брокері {address} відновлено.",
)
_SAME_ID = Text(
    "Another soildaq, on {host}, uses the same lab id {lab} on this MQTT broker.",
    "Другой soildaq, на {host}, использует тот же идентификатор лаборатории {lab} на этом MQTT-брокере.",
    "Інший soildaq, на {host}, використовує той самий ідентифікатор лабораторії {lab} на цьому MQTT-брокері.",
)
_CHANGE_ID = Text(
    "Give each its own id under [lab]. Until then only the older one publishes.",
    "Задайте каждому свой id в [lab]. До тех пор публикует только тот, что установлен раньше.",
    "Задайте кожному свій id у [lab]. Доти публікує лише той, що встановлений раніше.",
)
_NO_ECHO = Text(
    "The MQTT broker at {address} does not return this lab's own messages, so it may be discarding them.",
    "MQTT-брокер {address} не возвращает лаборатории её сообщения: возможно, он их отбрасывает.",
    "MQTT-брокер {address} не повертає лабораторії її повідомлення: можливо, він їх відкидає.",
)
_CHECK_ACCESS = Text(
    "Let this user read and write soildaq/{lab}/# in the broker's access rules.",
    "Разрешите этому пользователю чтение и запись soildaq/{lab}/# в правилах доступа брокера.",
    "Дозвольте цьому користувачеві читання й запис soildaq/{lab}/# у правилах доступу брокера.",
)
_CANNOT_READ = Text(
    "Some stored records cannot be read for MQTT. {cause}",
    "Часть сохранённых записей не удаётся прочитать для MQTT. {cause}",
    "Частину збережених записів не вдається прочитати для MQTT. {cause}",
)
_CHECK_DISK = Text(
    "Check the disk, and keep your backups.",
    "Проверьте диск и сохраните резервные копии.",
    "Перевірте диск і збережіть резервні копії.",
)

log = structlog.get_logger()


class Troubles:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._config = lab.config.mqtt
        self._down_since: float | None = None
        self._logged: set[str] = set()
        # An alert that was acknowledged is not raised again while its trouble lasts.
        self._raised = {k for k in (_UNREACHABLE, _ID_CLASH, _DISCARDING) if lab.alerts.is_open(k)}

    def failed(self, error: LinkError) -> None:
        address, cause, now = self._config.address, str(error), time.monotonic()
        if self._down_since is None:
            self._down_since = now
        if cause not in self._logged:
            self._logged.add(cause)
            log.warning("cannot publish to the MQTT broker; trying again", broker=address, cause=cause)
        if isinstance(error, LabIdTaken):
            self.rival_seen(error.rival)
        elif error.lasting or now - self._down_since >= self._config.alert_after:
            text, advice = (
                (_CANNOT_REACH, _CHECK_BROKER) if self._config.host else (_CANNOT_START, _CHECK_PORT)
            )
            self._alert(_UNREACHABLE, text.format(address=address, cause=cause), _GOES_ON.join(advice))

    def connected(self) -> None:
        log.info("publishing to the MQTT broker", broker=self._config.address)
        self._down_since = None
        self._logged.clear()
        self._resolve(_ID_CLASH)
        if self._resolve(_UNREACHABLE):
            self._lab.emit("broker_reachable", _IS_BACK.format(address=self._config.address))

    def rival_seen(self, rival: Instance) -> None:
        self._alert(_ID_CLASH, _SAME_ID.format(host=rival.host, lab=self._lab.config.lab.id), _CHANGE_ID)

    def echo_checked(self, echoed: bool) -> None:
        if echoed:
            self._resolve(_DISCARDING)
        else:
            advice = _CHECK_ACCESS.format(lab=self._lab.config.lab.id)
            self._alert(_DISCARDING, _NO_ECHO.format(address=self._config.address), advice)

    def unreadable(self, cause: str) -> None:
        self._alert(_UNREADABLE, _CANNOT_READ.format(cause=cause), _CHECK_DISK)

    def _alert(self, kind: str, text: Text, advice: Text) -> None:
        if kind not in self._raised:
            self._raised.add(kind)
            self._lab.emit(kind, text, advice=advice, alert="normal", subject=kind)

    def _resolve(self, kind: str) -> bool:
        if kind not in self._raised:
            return False
        self._raised.remove(kind)
        self._lab.alerts.resolve(kind)
        return True
