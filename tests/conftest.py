import pytest
from hypothesis import HealthCheck, settings

import psc220
from tests.absent_sources import pytest_report_teststatus, pytest_terminal_summary  # noqa: F401
from tests.third_party import shared_folder

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The whole folder of third parties' files, for a test that needs real data or the acceptance cases."""
    return shared_folder("acceptance").parent


@pytest.fixture
def starter(tmp_path):
    """The case that `psc220 init` writes, in a folder of its own."""
    return psc220.init(tmp_path / "site")
