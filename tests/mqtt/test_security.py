"""Logins and TLS against Mosquitto."""

import ssl

import pytest
import trustme

from tests.mqtt.labs import bench, external, publishing, running
from tests.support import until, wait_for
from tests.support.mosquitto import Mosquitto, Subscriber

PASSWORD = "correct-horse-battery"


def secure_broker(folder, *settings, name="127.0.0.1"):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert(name).private_key_and_cert_chain_pem.write_to_path(folder / "broker.pem")
    authority.issue_cert("lab").private_key_and_cert_chain_pem.write_to_path(folder / "lab.pem")
    files = [f"cafile {folder}/ca.pem", f"certfile {folder}/broker.pem", f"keyfile {folder}/broker.pem"]
    return Mosquitto(folder, *files, *settings, users={"lab": PASSWORD})


def test_a_login_over_tls_with_a_client_certificate_keeps_its_secrets(tmp_path):
    secret = tmp_path / "secret"
    secret.write_text("wrong-horse\n")
    keys = ['user = "lab"', 'password = { file = "secret" }', 'ca = "ca.pem"']
    keys += ['certificate = "lab.pem"', 'key = "lab.pem"']
    with secure_broker(tmp_path, "require_certificate true") as broker:
        trust = ssl.create_default_context(cafile=tmp_path / "ca.pem")
        trust.load_cert_chain(tmp_path / "lab.pem")
        with (
            Subscriber(broker.port, user="lab", password=PASSWORD, tls=trust) as heard,
            running(tmp_path, external(broker.port, *keys), channels=30) as daemon,
        ):
            (alert,) = wait_for(lambda: daemon.events("broker_unreachable"))
            assert "refuses the login" in alert.text.en
            secret.write_text(f"{PASSWORD}\n")
            wait_for(lambda: heard.events("broker_reachable") and len(heard.heard("/reading")) > 1000)
            assert heard.on("/g0/reading")[0]["seq"] == 1
            daemon.stop()
    everything = [daemon.log().encode(), *(message.payload for message in heard.messages)]
    everything += [path.read_bytes() for path in daemon.data.iterdir() if path.is_file()]
    assert not [part for part in everything if b"horse" in part]


@pytest.mark.parametrize(
    ("name", "key", "cause"),
    [
        ("127.0.0.1", "tls = true", "certificate is not trusted"),
        ("broker.example.org", 'ca = "ca.pem"', "mismatch"),
        ("127.0.0.1", 'alert_after = "0.001 s"', "check the port and tls"),
    ],
    ids=["unknown authority", "another name", "tls left off"],
)
async def test_a_broker_that_cannot_be_trusted_gets_no_login(tmp_path, name, key, cause):
    with secure_broker(tmp_path, name=name) as broker:
        mqtt = external(broker.port, 'user = "lab"', f'password = "{PASSWORD}"', key)
        async with bench(tmp_path, mqtt) as b, publishing(b.lab):
            (alert,) = await until(lambda: b.events("broker_unreachable"))
        assert cause in alert.text.en
        assert "New client connected" not in broker.log()
