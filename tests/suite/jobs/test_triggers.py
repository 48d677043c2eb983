import json
import re
import subprocess
import sys

import pytest

from fairhc.kernels.imports import SOURCE_ROOT
from fairhc.methods.table import TABLE
from fairhc.suite.jobs.calls import source_files

STEPS = "fairhc.suite.steps"


def files(function):
    return {path.relative_to(SOURCE_ROOT / "fairhc").as_posix() for path in source_files(function)}


def test_a_method_depends_on_its_own_source_and_not_on_later_stages():
    assert files(TABLE["refine"].function) >= {
        "algorithms/paper/refine.py",
        "structure/hierarchy.py",
    }
    assert "algorithms/paper/refine.py" not in files(TABLE["rebalance"].function)
    assert "kernels/compiling.py" in files(TABLE["average_linkage"].function)
    assert not any("repair" in name for name in files(TABLE["average_linkage"].function))


@pytest.mark.parametrize(
    "step", ["fetching:fetch_dataset", "sampling:draw_samples", "building:run_method"]
)
def test_shared_steps_depend_on_no_algorithm(step):
    assert not any(name.startswith("algorithms/") for name in files(f"{STEPS}.{step}"))


def test_a_light_job_loads_no_heavy_package_and_no_source_that_is_not_tracked():
    code = (
        f"import json, sys, fairhc, {STEPS}.building, fairhc.methods.adapters as adapters\n"
        "adapters.fold(fairhc.Hierarchy([2, 2, 2]), 'ab', 4, 8, 2)\n"
        "print(json.dumps({k: getattr(v, '__file__', '') for k, v in sys.modules.items()}))"
    )
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    assert loaded.keys().isdisjoint({"numba", "pandas", "scipy", "matplotlib", "snakemake"})
    ours = {path for name, path in loaded.items() if name.startswith("fairhc.")}
    tracked = source_files(TABLE["fair_hc"].function) | source_files(
        "fairhc.suite.steps.building:run_method"
    )
    # These come with the package `methods`, and a job calls none of them.
    idle = ("__init__.py", "methods/table.py", "io/names.py")
    assert {path for path in ours if not path.endswith(idle)} <= set(map(str, tracked))


def test_the_library_has_no_relative_imports_since_they_would_not_be_followed():
    for path in (SOURCE_ROOT / "fairhc").rglob("*.py"):
        assert not re.search(r"^\s*from \.", path.read_text(), re.MULTILINE), path
