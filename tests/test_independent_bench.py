"""The main job against instruments, a broker and a subscriber that share no code with the project.

The bench keeps threads and children until its process ends, so this file runs itself as a script.
"""

import itertools
import os
import struct
import subprocess
import sys


def test_from_instruments_to_a_verdict_on_mqtt(tmp_path):
    from tests.support import SOILDAQ, need_program, shared_file

    bench = shared_file("bench/bench.py")
    for program in ("mosquitto", "mosquitto_sub"):
        need_program(program)
    (inhibit := tmp_path / "systemd-inhibit").write_text("#!/bin/sh\nexec cat\n")  # not the machine's logind
    inhibit.chmod(0o755)
    env = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
    env |= {"SOILDAQ": str(SOILDAQ), "PYTHONPATH": str(bench.parent), "PATH": f"{tmp_path}:{env['PATH']}"}
    done = subprocess.run([sys.executable, "-BP", __file__], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def main_job(bench):
    def heard(condition):
        found = bench.wait(condition, 60)
        assert found, (bench.TMP / "daemon.log").read_text()
        return found

    tables = ""
    frames = {
        "digimatic": (b"01A-000.0018\r", "mm", -0.0018),
        "mark10": (b"4.285 N\r\n", "kN", 0.004285),
        "mt-sics": (b"S S     129.09 kg\r\n", "g", 129090),
    }
    for driver, (frame, unit, _) in frames.items():
        port = bench.Serial(driver, bench.lines(lambda _, frame=frame: frame)).path
        tables += f'[buses.{driver}]\nport = "{port}"\n'
        tables += f'[channels.{driver}]\nbus = "{driver}"\ndriver = "{driver}"\nunit = "{unit}"\n'
    flicker = itertools.cycle([1000, 1010])  # exactly the limit
    gauge = bench.Serial("rs485", bench.rtu(lambda *_: struct.pack(">i", next(flicker))))
    counters = bench.Counters()
    tables += f'[buses.rs485]\nport = "{gauge.path}"\n{bench.modbus_channel("gauge", "rs485", 1)}'
    tables += f'[buses.lan]\nport = "tcp://127.0.0.1:{bench.modbus_tcp(counters)}"\ntimeout = "30 s"\n'
    tables += bench.modbus_channel("counter", "lan", 1, scale=1) + '[rigs.oed1]\ngauges = ["gauge"]\n'
    broker = bench.broker()
    listener, cable = bench.Listener(broker), bench.Cable(broker)
    daemon = bench.Daemon(cable.port, tables)

    for driver, (_, _, value) in frames.items():
        assert heard(lambda driver=driver: listener.values(driver))[0] == value
    daemon.ask("start", "oed1", "--method", "monitor", "--sample", "S", "--criterion", "0.01 mm per 2 s")
    (stable,) = heard(lambda: listener.events("stage_stable"))
    assert (stable["rig"], stable["stage"], stable["evidence"]["span_mm"]) == ("oed1", 1, 0.01)

    cable.cut()
    daemon.ask("next", "oed1")
    served = counters.served[1, 0] + 10
    heard(lambda: counters.served[1, 0] > served)
    cable.up = True
    heard(lambda: served in listener.values("counter"))
    assert set(listener.values("counter")) >= set(range(int(listener.values("counter")[0]), served))
    heard(lambda: [event for event in listener.events("stage_stable") if event["stage"] == 2])


if __name__ == "__main__":
    import bench

    main_job(bench)
