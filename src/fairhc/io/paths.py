"""The folders in which copies of data sets are looked for, and how stored texts name them."""

import os
import re
import sys
import tempfile
from pathlib import Path

# Any other absolute path, as pip may name one, up to its last slash. An address on the web is none.
_FOLDER_IN_TEXT = re.compile(r"""(?:file://|(?<![^\s'"(=]))/(?:[^\s'"/]+/)+""")


def data_folders() -> dict[Path, str]:
    """Where copies are looked for, in order, each with a name that holds on any machine."""
    folders = {}
    if named := os.environ.get("FAIRHC_DATA"):
        folders[Path(named).expanduser().absolute()] = "$FAIRHC_DATA"
    folders[Path("data").absolute()] = "./data"
    return folders


def without_paths(text: str) -> str:
    """The text without absolute paths, which can name a user, for results that are passed on."""
    names = {Path(sys.executable): "python", Path(tempfile.gettempdir()): "$TMPDIR"}
    names[Path.cwd()] = "."
    names |= data_folders()
    # The longest comes first, as one folder may lie within another.
    for path in sorted(names, key=lambda path: len(path.parts), reverse=True):
        whole_path = rf"""(?<![^\s'"(=]){re.escape(str(path))}(?![\w-])"""
        text = re.sub(whole_path, names[path], text)
    return _FOLDER_IN_TEXT.sub("", text)
