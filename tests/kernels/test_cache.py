"""Where Numba's own cache is enough, where it is not, and that ours serves in every case."""

import importlib.util
import os
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import numba
import pytest

from fairhc.kernels import compiling, imports

MODULES = {
    "inner": "from fairhc.kernels.compiling import step\n@step\ndef more(x):\n    return x + 1\n",
    "middle": "from fairhc.inner import more\n",
    "outer": "from fairhc.kernels.compiling import kernel\nfrom fairhc.middle import more\n"
    "@kernel\ndef twice(x):\n    return 2 * more(x)\n",
    "apart": "",
}


@pytest.fixture
def library(tmp_path, monkeypatch):
    """More modules for fairhc: a kernel that reaches its step by way of another file."""
    folder = tmp_path / "installed/fairhc"
    folder.mkdir(parents=True)
    for name, source in MODULES.items():
        (folder / f"{name}.py").write_text(source)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr(imports, "SOURCE_ROOT", folder.parent)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return folder


@pytest.fixture
def load(library, monkeypatch):
    """Imports the kernel, as a new process would."""

    def forget():
        for cached in (compiling._source_digest, imports.source_of, imports._imported_by_file):
            cached.cache_clear()

    def load():
        forget()
        for name in MODULES:
            spec = importlib.util.spec_from_file_location(f"fairhc.{name}", library / f"{name}.py")
            monkeypatch.setitem(sys.modules, spec.name, importlib.util.module_from_spec(spec))
            spec.loader.exec_module(sys.modules[spec.name])
        return sys.modules["fairhc.outer"].twice

    yield load
    forget()


def plain(kernel):
    """The same function under Numba's own cache, with nothing added."""
    return numba.njit(cache=True)(kernel.__wrapped__)


def compiled(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.nbc")}


def edit_the_step(library):
    (library / "inner.py").write_text(MODULES["inner"].replace("+ 1", "+ 2"))


def make_read_only(folder):
    """Nothing can be made below a file, even by root."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.touch()


def test_numba_misses_an_edit_to_a_step_in_another_file_and_we_do_not(library, load):
    assert plain(load())(1) == load()(1) == 4
    edit_the_step(library)
    assert plain(load())(1) == 4
    assert load()(1) == 6


def test_an_edit_out_of_reach_compiles_nothing(library, load):
    assert load()(1) == 4
    first = compiled(library)
    assert len(first) == 1
    (library / "apart.py").write_text("EDITED = True\n")
    assert load()(1) == 4
    assert compiled(library) == first


def test_an_edit_after_the_import_does_not_poison_the_cache(library, load):
    twice = load()
    edit_the_step(library)
    assert twice(1) == 4
    assert load()(1) == 6


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi"])
def test_a_damaged_entry_stops_numba_and_we_write_it_again(library, load, pattern):
    plain(load())(1)
    load()(1)
    for path in library.rglob(pattern):
        path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(Exception, match=r"truncated|Ran out"):
        plain(load())(1)
    assert load()(1) == 4
    mended = compiled(library)
    assert load()(1) == 4
    assert compiled(library) == mended


def test_a_read_only_installation_caches_in_the_users_home(library, load, tmp_path):
    make_read_only(library / "__pycache__")
    assert load()(1) == 4
    first = compiled(tmp_path / "home")
    assert len(first) == 1
    assert load()(1) == 4
    assert compiled(tmp_path / "home") == first


def test_with_nowhere_to_write_numba_fails_and_we_compile(library, load, tmp_path):
    make_read_only(library / "__pycache__")
    make_read_only(tmp_path / "home")
    with pytest.raises(RuntimeError, match="cannot cache"):
        plain(load())
    before = compiling.loading_seconds()
    assert load()(1) == 4
    assert compiling.loading_seconds() > before


def test_each_processor_and_each_order_of_fields_has_its_own_entry(monkeypatch):
    def entry(fields):
        signature = (numba.typeof(namedtuple("Pair", fields)(1, 2)),)
        return compiling._renamed(compiled, signature, "").__qualname__

    names = {entry("a b"), entry("a b"), entry("b a")}
    monkeypatch.setattr(compiling, "get_host_cpu_name", lambda: "other")
    assert len(names | {entry("a b")}) == 3


def test_the_wait_is_explained_once_and_only_when_compiling(load, monkeypatch, capsys):
    monkeypatch.setattr(compiling, "on_terminal", lambda: True)
    for lines in (1, 0):
        monkeypatch.setattr(compiling._Announcer, "announced", False)
        load()(1)
        assert capsys.readouterr().err.count("compiling") == lines


JOB = """
import pathlib, sys, fairhc, fairhc.kernels.imports
fairhc.__path__.append(sys.argv[1])
fairhc.kernels.imports.SOURCE_ROOT = pathlib.Path(sys.argv[1]).parent
from fairhc.outer import twice
print("ready", flush=True)
input()
print(twice(1))
"""


def run_together(library, count, folder, **environment):
    """The answers of jobs that all call the kernel at the same moment."""
    source = str(Path(compiling.__file__).parents[2])
    options = {
        "cwd": folder,
        "env": os.environ | {"PYTHONPATH": source} | environment,
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "text": True,
    }
    jobs = [subprocess.Popen([sys.executable, "-c", JOB, library], **options) for _ in range(count)]
    for job in jobs:
        job.stdout.readline()
    for job in jobs:
        print(file=job.stdin, flush=True)
    return [job.communicate(timeout=300)[0].strip() for job in jobs]


def test_jobs_that_start_together_leave_one_sound_entry(library, tmp_path):
    cache = tmp_path / "cache"
    assert run_together(library, 4, tmp_path, NUMBA_CACHE_DIR=str(cache)) == ["4"] * 4
    entries = compiled(cache)
    assert len(entries) == 1
    assert run_together(library, 1, tmp_path, NUMBA_CACHE_DIR=str(cache)) == ["4"]
    assert compiled(cache) == entries


def test_an_empty_cache_variable_counts_as_unset(library, tmp_path):
    current = tmp_path / "current"
    current.mkdir()
    assert run_together(library, 1, current, NUMBA_CACHE_DIR="") == ["4"]
    assert not any(current.iterdir())
    assert compiled(library)
