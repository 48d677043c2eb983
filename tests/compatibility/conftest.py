import shutil
import tarfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(params=sorted(path.parent.name for path in HERE.glob("*/results.tar.xz")))
def release(request):
    """The folder of what one release wrote. See record.py."""
    return HERE / request.param


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    """A working directory with the user's files that the stored commands and config name."""
    for name in ("people.csv", "ward.py", "stripes.py"):
        shutil.copy(HERE / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def results(release, workplace):
    with tarfile.open(release / "results.tar.xz") as archive:
        archive.extractall(workplace, filter="data")
    return workplace / "results"
