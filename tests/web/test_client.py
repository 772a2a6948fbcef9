import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from daq.cli.client import DaemonDownError, fetch, send
from daq.config import load_config
from daq.typed import InputError
from daq.web.identity import key_file
from tests.support import free_port
from tests.web.served import START, in_thread, served


def config_in(folder, port, more=""):
    folder.mkdir(exist_ok=True)
    (folder / "lab.toml").write_text(f'[lab]\nid = "test"\n[web]\nport = {port}\n{more}')
    return load_config(folder / "lab.toml")


async def test_it_sends_and_fetches_whatever_the_proxy_variables_say(tmp_path, monkeypatch):
    async with served(tmp_path) as bench:
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")
        monkeypatch.delenv("no_proxy", raising=False)
        config = bench.lab.config
        assert (await in_thread(send, config, {"command": "start", **START}))["stage"] == 1
        with pytest.raises(InputError, match="no channel 'ліво'"):
            await in_thread(fetch, config, "/api/channels/ліво/readings")
        with pytest.raises(InputError, match="no rig 'oed9'") as refusal:
            await in_thread(send, config, {"command": "next", "rig": "oed9"})
        assert refusal.type is not DaemonDownError


def test_a_daemon_that_is_down_is_a_plain_sentence(tmp_path):
    with pytest.raises(DaemonDownError, match="lab test is not running"):
        fetch(config_in(tmp_path, free_port()), "/api/status")


async def test_it_does_not_act_on_another_lab_even_with_the_same_id(tmp_path):
    async with served(tmp_path) as bench:
        copy = config_in(tmp_path / "copy", bench.lab.config.web.port)
        with pytest.raises(DaemonDownError, match="another lab"):
            await in_thread(send, copy, {"command": "start", **START})
        assert bench.rig("oed1").test is None


async def test_another_program_on_the_port_is_sent_no_command_and_no_password(tmp_path, monkeypatch):
    monkeypatch.setenv("SOILDAQ_USER", "technician")
    heard = []

    async def anything(request):
        heard.append((request.method, request.headers.get("Authorization")))
        return web.Response(text="<p>Hello")

    app = web.Application()
    app.router.add_route("*", "/{path:.*}", anything)
    async with TestServer(app) as server:
        with pytest.raises(DaemonDownError, match="another program"):
            await in_thread(send, config_in(tmp_path, server.port), {"command": "status"})
    assert heard == [("GET", None)]


async def test_it_passes_the_login_by_the_key_file_or_a_password(tmp_path, monkeypatch):
    monkeypatch.setenv("LAB_PASSWORD", "тайна")
    async with served(tmp_path, 'users.technician.env = "LAB_PASSWORD"') as bench:
        config = bench.lab.config
        await in_thread(send, config, {"command": "start", "by": "engineer", **START})
        assert key_file(config.lab).stat().st_mode & 0o007 == 0
        key_file(config.lab).unlink()
        with pytest.raises(InputError, match="SOILDAQ_USER"):
            await in_thread(fetch, config, "/api/status")
        monkeypatch.setenv("SOILDAQ_USER", "technician")
        monkeypatch.setenv("SOILDAQ_PASSWORD", "тайна")
        await in_thread(send, config, {"command": "next", "rig": "oed1"})
        assert [event.by for event in bench.events("stage_started")] == ["engineer", "technician"]
