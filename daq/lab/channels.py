"""How each channel is doing."""

from daq.config.instruments import Channel
from daq.lab.state import ChannelState
from daq.records import DISCONNECTED, GOOD, UNSETTLED, Observation, Reading, iso_time

_OFFLINE_AFTER = 3  # readings in a row with no number


class ChannelHealth:
    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.unit = channel.table.unit
        self.newest: Reading | None = None
        self.detail = ""  # of the newest reading
        self.online = channel.manual
        self.offline = False  # before its first answers a channel is neither
        self.errors = 0
        self.last_fault: tuple[int, str, str] | None = None  # its time, cause and quality
        self._misses = 0

    @property
    def failing(self) -> bool:
        """It has missed a reading, but not yet enough of them to be offline."""
        return self._misses > 0 and not self.offline

    def add(self, reading: Reading, observation: Observation) -> None:
        self.newest, self.detail = reading, observation.detail
        if reading.quality not in (GOOD, UNSETTLED):
            self.errors += 1
            self.last_fault = reading.time_ms, observation.detail or reading.quality, reading.quality
        if reading.value is not None:
            self._misses, self.online, self.offline = 0, True, False
        else:
            self._misses += 1
            if self._misses >= _OFFLINE_AFTER or reading.quality == DISCONNECTED:
                self.online, self.offline = False, True

    def state(self, now_tick: int, slack_ms: float, simulated: bool) -> ChannelState:
        channel, newest, calibration = self.channel, self.newest, self.channel.table.calibration
        overdue_ms = 3000 * channel.period_s + slack_ms
        return ChannelState(
            channel=channel.name,
            driver=channel.table.driver,
            online=self.online,
            seq=newest.seq if newest else None,
            time=iso_time(newest.time_ms) if newest else None,
            value=newest.value if newest else None,
            unit=self.unit,
            quality=newest.quality if newest else None,
            stale=newest is None or (not channel.manual and now_tick - newest.tick_ms > overdue_ms),
            manual=channel.manual,
            errors=self.errors,
            last_fault=self.last_fault[1] if self.last_fault else None,
            last_fault_quality=self.last_fault[2] if self.last_fault else None,
            last_fault_time=iso_time(self.last_fault[0]) if self.last_fault else None,
            calibration_due=calibration.due.isoformat() if calibration and calibration.due else None,
            simulated=simulated,
        )
