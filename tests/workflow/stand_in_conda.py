"""What Snakemake asks of conda, done with a venv that borrows this Python's packages.

As conda does, it hands the pip section to pip in the folder of the environment file.
"""

import json
import shlex
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import yaml

OFFLINE = ("--no-index", "--no-build-isolation", "--no-cache-dir")


def install(base):
    """Make `base`/bin/conda, and the script beside it that activates an environment."""
    (scripts := base / "bin").mkdir(parents=True)
    (scripts / "activate").write_text('export PATH="$1/bin:$PATH"\n')
    command = shlex.join([sys.executable, "-I", __file__, str(base)])
    (scripts / "conda").write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    (scripts / "conda").chmod(0o755)
    return scripts


def create(file, prefix):
    venv.create(prefix, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(prefix)}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    dependencies = yaml.safe_load(file.read_text())["dependencies"]
    (lines,) = (entry["pip"] for entry in dependencies if isinstance(entry, dict))
    listed = file.with_name("condaenv.requirements.txt")
    listed.write_text("\n".join(lines))
    pip = [prefix / "bin/python", "-I", "-m", "pip", "install", *OFFLINE]
    return subprocess.call([*pip, "--requirement", listed], cwd=file.parent)


def main(base, *arguments):
    match arguments:
        case ["--version"]:
            print("conda 25.1.0")
        case ["info", "--json"]:
            print(json.dumps({"conda_prefix": base, "platform": "linux-64"}))
        case ["config", "--get", "channel_priority", "--json"]:
            print(json.dumps({"get": {"channel_priority": "strict"}}))
        case ["env", "create", *_, "--file", file, "--prefix", prefix]:
            return create(Path(file).absolute(), Path(prefix).absolute())
        case ["clean", *_]:
            pass
        case _:
            return f"The stand-in does not know conda {' '.join(arguments)}"


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
