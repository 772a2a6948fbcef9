import pytest

from tests.support.mosquitto import Mosquitto, Subscriber


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture
def heard(mosquitto):
    with Subscriber(mosquitto.port) as subscriber:
        yield subscriber
