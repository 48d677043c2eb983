"""Every example in the README and the docs runs. tests/docs/examples.py has the conventions."""

import argparse
import os
import re
import subprocess
import sys
import sysconfig

import pytest

from fairhc.cli import build_parser
from tests.docs import examples
from tests.docs.checkout import ROOT, copy_checkout

PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_examples_run(page, tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "FAIRHC_DATA"}
    environment |= {
        "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"],
        "FAIRHC_OFFLINE": "1",
        "MPLBACKEND": "agg",
    }
    done = subprocess.run(
        [sys.executable, examples.__file__, page],
        cwd=copy_checkout(tmp_path / "fairhc"),
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    prose = examples.without_blocks(text_of(page))
    assert "```" not in prose, "a code block is not closed"
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in slugs, f"{path}#{anchor}"


@pytest.mark.parametrize("command", ["segment", "assign", "cluster", "check"])
def test_every_option_is_documented(command):
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    options = set(re.findall(r"^  (--[\w-]+)", commands.choices[command].format_help(), re.M))
    assert "--id" in options
    assert options <= set(
        re.findall(r"`(--[\w-]+)", text_of("docs/command.md") + text_of("docs/assign.md"))
    )


def run_markdown(tmp_path, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "page.md").write_text(text.replace("~", "```"))
    examples.run_page(tmp_path / "page.md")


def test_the_runner_carries_state_from_block_to_block(tmp_path, monkeypatch):
    text = (
        "<!-- file: a/b.txt -->\n~text\n41\n~\n"
        "- In a list:\n  ~python\n  n = int(open('a/b.txt').read())\n  ~\n"
        "~pycon\n>>> open('c.txt', 'w').write(str(n + 1))\n2\n~\n"
        "<!-- exits 3 -->\n~console\n$ cat \\\n  c.txt\n4...\n$ touch done; exit 3\n~\n"
        "<!-- not run: slow -->\n~sh\nrm done\n~\n"
    )
    run_markdown(tmp_path, monkeypatch, text)
    assert (tmp_path / "c.txt").read_text() == "42" and (tmp_path / "done").exists()


@pytest.mark.parametrize(
    "text",
    [
        "~python\nassert False\n~",
        "~pycon\n>>> 1 + 1\n3\n~",
        "~sh\nfalse\ntrue\n~",
        "~console\n$ echo a\nb\n~",
        "~console\n$ echo 1 row moved\n... moved\n~",
        "~console\n$ echo a; echo b\n...\na\n~",
        "<!-- exits 1 -->\n~sh\ntrue\n~",
        "~\nno language\n~",
        "<!-- not run -->\n~sh\ntrue\n~",
        "<!-- not run: see tests/absent.py -->\n~sh\ntrue\n~",
    ],
)
def test_the_runner_notices_a_wrong_example(tmp_path, monkeypatch, text):
    with pytest.raises(AssertionError):
        run_markdown(tmp_path, monkeypatch, text)
