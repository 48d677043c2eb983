"""What a job runs on, which decides its times and can decide how a near tie is rounded."""

import os
import platform
import re
from pathlib import Path
from typing import Any


def this_machine() -> dict[str, Any]:
    return {
        "system": platform.system(),
        "machine": platform.machine(),
        "processor": _processor(),
        "libc": " ".join(platform.libc_ver()).strip(),
        "python": platform.python_version(),
        "threads": int(os.environ.get("FAIRHC_THREADS") or os.cpu_count() or 1),
    }


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", details.read_text()) if details.exists() else None
    return model[1] if model else platform.processor()
