import pytest

from daq.config.load import load_config
from daq.mqtt.link import Credentials
from daq.typed import InputError


def mqtt(folder, keys):
    (folder / "lab.toml").write_text(f'[lab]\nid = "lab1"\n[mqtt]\n{keys}')
    return load_config(folder / "lab.toml").mqtt


def test_the_defaults_are_the_embedded_broker_on_loopback_with_no_commands(tmp_path):
    config = mqtt(tmp_path, "")
    assert (config.host, config.address, config.commands, config.tls) == (
        None,
        "127.0.0.1:1883",
        False,
        False,
    )


@pytest.mark.parametrize(
    ("keys", "address", "tls"),
    [
        ('host = " broker.example.org "', "broker.example.org:1883", False),
        ('host = "[::1]"\nport = 1884', "[::1]:1884", False),
        ('host = "a"\ntls = true', "a:8883", True),
        ('host = "a"\nca = "ca.pem"', "a:8883", True),
        ('host = "a"\nca = "ca.pem"\nport = 1883', "a:1883", True),
        ('listen = "0.0.0.0"\nuser = "u"\npassword = { env = "P" }', "0.0.0.0:1883", False),
    ],
)
def test_addresses(tmp_path, keys, address, tls):
    config = mqtt(tmp_path, keys)
    assert (config.address, config.tls) == (address, tls)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('listen = "0.0.0.0"', "opens the broker to other computers"),
        ('listen = "::"\nuser = "u"', "opens the broker to other computers"),
        ('listen = "everywhere"', "mqtt.listen: write an address"),
        ('host = "a"\nlisten = "127.0.0.1"', "does not run when host is set"),
        ('host = "a"\npassword = "hunter2"', "a password needs a user"),
        ('host = "mqtt://u:hunter2@a:1883"', "mqtt.host: write the name or address alone"),
        ('host = ""', "mqtt.host"),
        ('host = "a"\nca = "ca.pem"\ntls = false', "tls is false"),
        ('host = "a"\ncertificate = "c.pem"', "its key go together"),
        ("tls = true", "needs a certificate"),
        ("keepalive = 15", "with its unit"),
        ("comands = true", "Did you mean 'commands'"),
    ],
)
def test_a_bad_table_is_refused_without_showing_a_password(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        mqtt(tmp_path, keys)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
def test_a_password_file_is_read_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "secret").write_bytes("пароль\r\n".encode(encoding))
    credentials = Credentials.load(mqtt(tmp_path, 'user = "u"\npassword = { file = "secret" }'))
    assert credentials.password == "пароль"
    assert "пароль" not in repr(credentials)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('user = "u"\npassword = { file = "absent" }', "mqtt.password: cannot read"),
        ('host = "a"\nca = "absent"', "mqtt.ca: cannot read"),
        ('host = "a"\nca = "lab.toml"', "mqtt.ca: cannot read"),
        ('certificate = "lab.toml"\nkey = "lab.toml"', "mqtt.certificate: cannot read"),
    ],
)
def test_an_unreadable_secret_or_certificate_is_named(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        Credentials.load(mqtt(tmp_path, keys))
