import ssl

import aiohttp
import pytest
import structlog.testing
import trustme
from pydantic import ValidationError

from daq.cli.client import fetch
from daq.config.web import WebConfig
from daq.typed import InputError
from daq.web import guard
from daq.web.limits import Allowance
from daq.web.outlet import WebOutlet
from tests.web.served import START, get, in_thread, post, served

PASSWORD = "пароль with spaces"
USERS = 'users."Лаборант".file = "password"\n'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "password").write_text(f"{PASSWORD}\r\n", "utf-8-sig")
    return tmp_path


def basic(name, password):
    return {"Authorization": aiohttp.encode_basic_auth(name, password, "utf-8")}


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1"])
def test_another_address_than_loopback_needs_a_login(host):
    assert WebConfig().host == "127.0.0.1"
    with pytest.raises(ValidationError, match="needs a login"):
        WebConfig(host=host)
    assert PASSWORD not in repr(WebConfig(host=host, users={"technician": PASSWORD}))


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "localhost.example"},
        {"Host": "192.0.2.1"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
async def test_another_sites_request_does_nothing(tmp_path, headers):
    async with served(tmp_path) as bench:
        await post(bench, {"command": "start", **START}, 403, headers=headers)
        await get(bench, "/api/status", 403, headers=headers)
        assert bench.rig("oed1").test is None


async def test_its_own_names_are_served_under_a_strict_policy(tmp_path):
    async with served(tmp_path, 'names = ["Lab.example"]') as bench:
        for host in ("localhost:8080", "[::1]:8080", "lab.example"):
            await post(bench, {"command": "status"}, headers={"Host": host, "Origin": f"http://{host}"})
        for path in ("/", "/static/app.js", "/api/absent"):
            async with bench.http.get(path) as response:
                assert "default-src 'none'" in response.headers["Content-Security-Policy"]
                assert "unsafe" not in response.headers["Content-Security-Policy"]
        await get(bench, "/static/..%2Foutlet.py", 404)


async def test_size_and_rate_are_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(guard, "REQUEST_BURST", 2)
    monkeypatch.setattr(guard, "REQUESTS_PER_S", 1e-6)
    async with served(tmp_path) as bench:
        assert "65536 bytes" in (await post(bench, b" " * 70_000, 413))["error"]
        await get(bench, "/api/status")
        await get(bench, "/api/status", 429)


def test_an_allowance_refills_for_each_client_alone():
    now = [0.0]
    allowance = Allowance(burst=2, per_second=0.5, now_s=lambda: now[0])
    assert [allowance.take(client) for client in "aaab"] == [True, True, False, True]
    now[0] = 2
    assert [allowance.take("a"), allowance.take("a")] == [True, False]


async def test_with_users_nothing_but_the_login_page_is_open(folder):
    async with served(folder, USERS) as bench:
        for path in (
            "/api/status",
            "/api/events",
            "/metrics",
            "/api/console/live",
            "/api/channels/left/readings.csv",
        ):
            await get(bench, path, 401)
        await post(bench, {"command": "start", **START}, 401)
        await get(bench, "/")
        await get(bench, "/metrics", headers=basic("Лаборант", PASSWORD))


async def test_a_login_signs_actions_and_lasts_through_a_restart_but_not_a_new_password(folder):
    async def restart():
        await bench.outlet.stop()
        bench.outlet = WebOutlet(bench.lab)
        await bench.outlet.start()

    async with served(folder, USERS) as bench:
        await post(bench, {"name": "лаборант", "password": PASSWORD}, path="/api/login")
        await restart()
        await get(bench, "/api/status")
        await post(bench, {"command": "start", "by": "engineer", **START})
        assert bench.events("test_started")[0].by == "Лаборант"
        (folder / "password").write_text("another")
        await restart()
        await get(bench, "/api/status", 401)
    assert not any(PASSWORD.encode() in path.read_bytes() for path in (folder / "data").iterdir())


async def test_an_altered_cookie_is_no_login(folder):
    async with served(folder, USERS + 'users.engineer.file = "password"') as bench:
        await post(bench, {"name": "Лаборант", "password": PASSWORD}, path="/api/login")
        (cookie,) = bench.http.cookie_jar
        assert (cookie["httponly"], cookie["samesite"]) == (True, "Strict")
        await post(bench, {}, path="/api/logout")
        await get(bench, "/api/status", 401)
        name, until, signature = cookie.value.split(".")
        for value in (f"{b'engineer'.hex()}.{until}.{signature}", f"{name}.{until}0.{signature}", "x.y.z"):
            await get(bench, "/api/status", 401, headers={"Cookie": f"{cookie.key}={value}"})


async def test_guessing_is_cut_short_and_never_logged(folder):
    async with served(folder, USERS) as bench:
        with structlog.testing.capture_logs() as logs:
            await get(bench, "/api/status", 401, headers=basic("nobody", ""))
            await get(bench, "/api/status", 401, headers={"Authorization": "Bearer "})
            for _ in range(9):
                await post(bench, {"name": PASSWORD, "password": "guess"}, 401, path="/api/login")
            await post(bench, {"name": "Лаборант", "password": PASSWORD}, 429, path="/api/login")
        assert len(logs) == 10
        assert PASSWORD not in str(logs)
        assert "guess" not in str(logs)
        assert (await in_thread(fetch, bench.lab.config, "/api/status"))["lab"] == "test"


async def test_https_serves_browsers_and_the_command_line(tmp_path):
    authority = trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    issued.private_key_pem.write_to_path(tmp_path / "key.pem")
    trusting = ssl.create_default_context(cadata=authority.cert_pem.bytes().decode())
    async with served(tmp_path, 'certificate = "cert.pem"\nkey = "key.pem"') as bench:
        assert bench.url.startswith("https://")
        await get(bench, "/api/status", ssl=trusting)
        assert (await in_thread(fetch, bench.lab.config, "/api/status"))["lab"] == "test"


async def test_a_port_in_use_or_a_missing_password_stops_the_start(tmp_path):
    async with served(tmp_path) as bench:
        with pytest.raises(InputError, match=r"web\.port: .* in use"):
            await WebOutlet(bench.lab).start()
    with pytest.raises(InputError, match=r"web\.users\.Лаборант: cannot read"):
        async with served(tmp_path, USERS):
            pass
