"""Setting LaTeX, where there is any."""

import shutil
import subprocess

import pytest

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="no TeX")


def typeset(folder, body, preamble=r"\documentclass{article}"):
    """Build page.pdf, in which nothing may run over the margins, and return LaTeX's messages."""
    packages = r"\usepackage{booktabs,graphicx}"
    source = "\n".join([preamble, packages, r"\begin{document}", body, r"\end{document}"])
    (folder / "page.tex").write_text(source, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "page.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout and "too large" not in done.stdout
    return done.stdout
