from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import psc220

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout that holds the tariff's text, real data and the acceptance cases."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "acceptance").is_dir():
        pytest.skip("../shared is absent: it holds third parties' files, which the project does not carry")
    return folder


@pytest.fixture
def starter(tmp_path):
    """The case that `psc220 init` writes, in a folder of its own."""
    return psc220.init(tmp_path / "site")
