import pytest

from tests.support.bench_lab import Desk


@pytest.fixture
async def desk(tmp_path):
    async with Desk(tmp_path) as desk:
        yield desk
