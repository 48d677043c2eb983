import os

import pytest
from filelock import FileLock

from tests.workflow.checkout import SMOKE, Checkout


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A checkout after one whole smoke run, shared by all test processes. Do not change it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "smoke"
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            checkout = Checkout.create(folder)
            checkout.configure(SMOKE)
            (folder / "output.txt").write_text(checkout.run())
    assert (folder / "output.txt").exists(), "the smoke run failed in another test"
    return Checkout(folder / "my fair checkout")


@pytest.fixture
def done(finished, tmp_path):
    """A copy of the finished checkout, to change at will."""
    return finished.copy(tmp_path)


@pytest.fixture
def fresh(tmp_path):
    return Checkout.create(tmp_path)
