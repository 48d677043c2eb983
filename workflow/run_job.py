"""Runs one job with this checkout's library, whether or not that is installed. See --help."""

import gc
import sys
from pathlib import Path

if __name__ == "__main__":
    # Most of a short job goes to imports, whose many objects all stay in use. Collecting seldom,
    # and not on the way out, saves about a fifth of it.
    gc.set_threshold(200_000)
    # This takes the place of the script's own folder.
    sys.path[0] = str(Path(__file__).absolute().parents[1] / "src")
    from fairhc.suite.jobs.command import main

    status = main()
    gc.freeze()
    sys.exit(status)
