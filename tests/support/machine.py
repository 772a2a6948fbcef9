"""A PC whose clocks a test moves by hand."""

import time

from daq.clock import Machine

JANUARY_5 = 1_767_603_600  # 2026-01-05T09:00:00Z


class FakeMachine(Machine):
    """Time stands still between calls, unless `running`."""

    def __init__(self, running=False):
        self.wall = JANUARY_5
        self.uptime = 1000
        self.boots = 1
        self.vouched = True
        started = time.monotonic()
        self._elapsed = lambda: (time.monotonic() - started) * running

    def wall_s(self):
        return self.wall + self._elapsed()

    def uptime_s(self):
        return self.uptime + self._elapsed()

    def boot_id(self):
        return f"boot {self.boots}"

    def synchronized(self):
        return self.vouched

    def wait(self, seconds):
        """Awake or suspended: both clocks run."""
        self.wall += seconds
        self.uptime += seconds

    def reboot(self, wall_moves_s, up_s, vouched):
        self.boots += 1
        self.wall += wall_moves_s
        self.uptime = up_s
        self.vouched = vouched
