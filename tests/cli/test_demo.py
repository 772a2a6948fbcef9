import os
import pty
import re
import signal
import socket
import subprocess
import threading

from tests.support import SOILDAQ, free_port, soildaq, wait_for
from tests.support.mosquitto import Subscriber


def test_the_demo_alerts_loads_the_next_stage_and_ends_cleanly(tmp_path):
    mqtt, web = free_port(), free_port()
    screen, terminal = pty.openpty()
    command = [SOILDAQ, "demo", "--mqtt-port", str(mqtt), "--web-port", str(web), "--speed", "2000"]
    env = os.environ | {"TMPDIR": str(tmp_path), "TERM": "xterm", "COLUMNS": "100"}
    shown = bytearray()

    def watch():
        try:
            while data := os.read(screen, 65536):
                shown.extend(data)
        except OSError:
            return

    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=env) as demo:
        os.close(terminal)
        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            with Subscriber(mqtt, "soildaq/demo/event") as heard:
                (stable, *_) = wait_for(
                    lambda: [e for e in heard.events("stage_stable") if e["rig"] == "oed1"], 90
                )
                wait_for(
                    lambda: any((e["rig"], e["stage"]) == ("oed1", 2) for e in heard.events("stage_started")),
                    60,
                )
        finally:
            demo.send_signal(signal.SIGINT)
    watcher.join()
    os.close(screen)
    text = re.sub(r"\x1b\[[0-9;?]*\w", "", shown.decode())
    assert demo.returncode == 0 and "Traceback" not in text
    assert stable["simulated"] and stable["evidence"]["window_s"] == 3 * 3600
    assert all(
        word in text for word in (f"http://127.0.0.1:{web}", "SIMULATED DATA", "oed3", "vane1", "stable")
    )
    assert not list(tmp_path.iterdir())


def test_a_port_that_was_asked_for_and_is_busy_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = soildaq("demo", "--web-port", taken.getsockname()[1], "--mqtt-port", free_port())
    assert done.returncode == 1 and "is in use" in done.stderr
