import socket

from tests.support import wait_for
from tests.support.daemon import Daemon

RIG = '[channels.dial]\ndriver = "manual"\nunit = "mm"\n[rigs.oed1]\ngauges = ["dial"]\n'


def test_a_busy_web_port_stops_an_idle_daemon_but_not_a_running_test(tmp_path):
    daemon = Daemon(tmp_path, RIG)
    with socket.create_server(("127.0.0.1", daemon.web_port)):
        refused = daemon.run("run")
    assert refused.returncode == 1 and str(daemon.web_port) in refused.stderr
    with daemon:
        daemon.send("start", rig="oed1", sample="S", criterion="collapse")
        daemon.stop()
        with socket.create_server(("127.0.0.1", daemon.web_port)):
            daemon.start(wait=False)
            (alert,) = wait_for(lambda: daemon.events("outlet_failed"), 60)
        assert alert.alert == "urgent" and str(daemon.web_port) in alert.text.en
        wait_for(lambda: daemon.run("status").returncode == 0, 60)
