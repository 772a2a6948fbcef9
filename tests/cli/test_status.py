from tests.support.daemon import Daemon

RIGS = "".join(
    f'[channels.dial{n}]\ndriver = "manual"\nunit = "mm"\n[rigs.oed{n}]\ngauges = ["dial{n}"]\n' for n in "12"
)


def test_one_rig_is_shown_and_the_daemon_is_reached_after_a_bad_edit(tmp_path):
    with Daemon(tmp_path, RIGS) as daemon:
        daemon.send("enter", channel="dial1", value=1.25)
        daemon.config.write_text(daemon.config.read_text() + "[channels.new]\nevery = 1 s\n")
        assert [rig["rig"] for rig in daemon.json("status", "oed2")["rigs"]] == ["oed2"]
        assert "Did you mean" in daemon.run("status", "oed").stderr
        assert daemon.json("read", "dial1")["value"] == 1.25
        assert daemon.json("alerts", "list") == []
        assert ",1.25,mm,good" in daemon.cli("export", "--channel", "dial1")
