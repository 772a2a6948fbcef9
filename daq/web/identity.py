"""How the command line and the daemon know each other. Imported by both, so it is kept light."""

import hashlib
import os
from pathlib import Path

from daq.config.tables import LabTable

LAB_HEADER = "Soildaq-Lab"


def fingerprint(lab: LabTable) -> str:
    """Tells labs apart, even two that were copied from one configuration."""
    return hashlib.sha256(lab.id.encode() + b"\0" + os.fsencode(lab.data_dir.resolve())).hexdigest()[:16]


def key_file(lab: LabTable) -> Path:
    """Signs logins. Whoever may read it needs no password."""
    return lab.data_dir / "web.key"
