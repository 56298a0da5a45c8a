import compileall
import gc

import pytest
from hypothesis import HealthCheck, settings

import psc220
from psc220.spec.files import PACKAGE
from tests.absent_sources import pytest_report_teststatus, pytest_terminal_summary  # noqa: F401
from tests.third_party import shared_folder

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_sessionstart():
    """Many tests start a process. If Python is set to write no bytecode, each would compile the package."""
    compileall.compile_dir(PACKAGE, quiet=2)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """All of the manual's tests are slow."""
    for item in items:
        if item.path.is_relative_to(config.rootpath / "tests" / "manual"):
            item.add_marker("slow")


def pytest_collection_finish():
    """The collected tests live until the run ends, so the garbage collector need not keep looking at them."""
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """The whole folder of third parties' files, for a test that needs real data or the acceptance cases."""
    return shared_folder("acceptance").parent


@pytest.fixture
def starter(tmp_path):
    """The case that `psc220 init` writes, in a folder of its own."""
    return psc220.init(tmp_path / "site")
