import shutil

import pytest

from tests.suite.audit.small_run import make_run


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    """An untouched run. Tests must not change it."""
    return make_run(tmp_path_factory.mktemp("audit"))


@pytest.fixture
def results(original, tmp_path):
    """A copy to tamper with."""
    return shutil.copytree(original, tmp_path / "results")
