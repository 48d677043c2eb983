import csv
import io
import shutil
import subprocess

import pytest

from fairhc.suite.report.page import csv_text, latex_table
from fairhc.suite.report.parts import Table

AWKWARD = ["[1] a_b", "* 5% & #2", r"\input{x} $^~", "δ ≈ ε ± 1 † ‡ “é”", "one\ntwo", "<a|b> --"]
TABLE = Table(
    "100% of it",
    ["=Name, in full", "Value"],
    {"Set #1": [[text, "-0.5"] for text in AWKWARD * 6], "Set #2": [["@sum", "word " * 20]]},
    "A note & more.",
)


def test_csv_keeps_numbers_and_lets_no_text_run_as_a_formula():
    header, *rows = csv.reader(io.StringIO(csv_text(TABLE)))
    assert header == ["Section", "'=Name, in full", "Value"]
    assert rows[:-1] == [["Set #1", text, "-0.5"] for text in AWKWARD * 6]
    assert rows[-1][:2] == ["Set #2", "'@sum"]


def test_a_long_table_becomes_several_floats_that_keep_every_row():
    latex = latex_table(TABLE)
    assert latex.count(r"\toprule") == latex.count(r"\bottomrule") == 4
    assert latex.count(r"& $-$0.5 \\") == 36


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no TeX")
def test_latex_compiles(tmp_path):
    opening = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "t.tex").write_text(f"{opening}\n{latex_table(TABLE)}\n\\end{{document}}", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout and "too large" not in done.stdout
