"""A lab's topics."""

ONLINE = b"online"
OFFLINE = b"offline"


class Topics:
    def __init__(self, lab: str) -> None:
        self.lab = lab
        self.root = f"soildaq/{lab}"
        self.status = f"{self.root}/status"
        self.health = f"{self.root}/health"
        self.instance = f"{self.root}/instance"
        self.event = f"{self.root}/event"
        self.command = f"{self.root}/command"
        self.reply = f"{self.root}/reply"

    def reading(self, channel: str) -> str:
        return f"{self.root}/channel/{channel}/reading"

    def channel_state(self, channel: str) -> str:
        return f"{self.root}/channel/{channel}/state"

    def rig_state(self, rig: str) -> str:
        return f"{self.root}/rig/{rig}/state"
