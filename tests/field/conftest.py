import pytest

from tests.field.lab_site import Site


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    with site.stack:
        yield site
        if site.daemon:
            print(site.daemon.log()[-6000:])  # shown only when the test has failed
