"""Say, before anything is installed, whether a run's pins have wheels for this machine.

With `--wheels`, ask pip for those of every listed platform instead. Old Pythons run this too.
"""

import platform
import subprocess
import sys
import tempfile
from pathlib import Path

PYTHONS = ["3.11", "3.12", "3.13"]
GLIBC = 28
MACOS = 14
# Pure Python, and published as source alone.
NEEDS_NO_WHEEL = ("connection_pool==",)


def linux_tags(machine):
    return [f"manylinux_2_{minor}_{machine}" for minor in range(GLIBC, 4, -1)] + [
        f"manylinux2014_{machine}"
    ]


PLATFORMS = {
    ("Linux", "x86_64"): linux_tags("x86_64"),
    ("Linux", "aarch64"): linux_tags("aarch64"),
    ("Darwin", "arm64"): [f"macosx_{MACOS}_0_arm64"],
}


def advice(python, system, machine, release):
    """What a user must know here, or None. `release` is that of glibc or of macOS, if either."""
    if python < (3, 11):
        sys.exit("fairhc needs Python 3.11 or later: try make PYTHON=python3.11")
    version = ".".join(map(str, python))
    oldest = (MACOS,) if system == "Darwin" else (2, GLIBC)
    is_recent = tuple(int(part) for part in release.split(".") if part.isdigit()) >= oldest
    if version in PYTHONS and (system, machine) in PLATFORMS and is_recent:
        return None
    return (
        f"Note: this is Python {version} on {system} {machine}. The pinned packages are known to "
        f"have wheels for Python {PYTHONS[0]} to {PYTHONS[-1]} on Linux x86-64 and ARM (glibc "
        f"2.{GLIBC} or later) and on macOS {MACOS} or later on ARM. Here pip may have to build "
        "some, which needs C, C++, Fortran and Rust compilers and LLVM. If that fails, delete "
        ".venv and choose another Python with make PYTHON=python3.13, or let pip choose versions "
        "that it has wheels of: pip install --prefer-binary --editable '.[workflow]', and then "
        "snakemake --cores all."
    )


def check_wheels():
    pins = (Path(__file__).parents[1] / "requirements.txt").read_text().split()
    failed = False
    for (system, machine), tags in PLATFORMS.items():
        for python in PYTHONS:
            with tempfile.TemporaryDirectory() as folder:
                command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps"]
                command += ["--only-binary=:all:", f"--python-version={python}", f"--dest={folder}"]
                command += [f"--platform={tag}" for tag in tags]
                command += [pin for pin in pins if not pin.startswith(NEEDS_NO_WHEEL)]
                missing = subprocess.call(command) != 0
            print(f"{system} {machine}, Python {python}:", "MISSING" if missing else "all there")
            failed |= missing
    return failed


if __name__ == "__main__":
    if sys.argv[1:] == ["--wheels"]:
        sys.exit(check_wheels())
    here = platform.mac_ver()[0] or platform.libc_ver()[1]
    note = advice(sys.version_info[:2], platform.system(), platform.machine(), here)
    if note:
        print(note, file=sys.stderr)
