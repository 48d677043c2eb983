import subprocess

import pytest

from fairhc.algorithms.fair_ward.splitting import load_kernel
from fairhc.cli import head_start
from fairhc.kernels import compiling


@pytest.fixture
def children(monkeypatch):
    started = []

    class Recorded(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    monkeypatch.setenv("FAIRHC_THREADS", "2")
    return started


def test_no_process_starts_once_the_kernel_is_cached(children):
    load_kernel()
    with head_start.head_start():
        assert children == []


def test_an_empty_cache_starts_a_process_that_loads_the_kernel(children, monkeypatch, tmp_path):
    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path)
    with head_start.head_start():
        assert [child.wait() for child in children] == [0]


def test_the_process_ends_with_the_command(children, monkeypatch, tmp_path):
    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(head_start, "_COMPILE", "import time; time.sleep(60)")
    with pytest.raises(KeyboardInterrupt), head_start.head_start():
        raise KeyboardInterrupt
    assert children[0].returncode < 0
