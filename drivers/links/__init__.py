"""Serial ports and sockets, none of whose calls can block the event loop."""

from drivers.api import BusSettings, Link, Trace
from drivers.links.descriptor import DescriptorLink
from drivers.links.network import connect
from drivers.links.serial_port import open_port
from drivers.links.threads import in_thread


async def open_link(settings: BusSettings, trace: Trace | None = None) -> Link:
    """Raises LinkError with the likely cause."""
    opener = connect if settings.is_network else open_port
    handle = await in_thread(lambda: opener(settings), abandon=lambda unwanted: unwanted.close())
    return DescriptorLink(handle, settings, trace)
