"""The files that the command writes."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from fairhc import __version__
from fairhc.errors import FairHCError
from fairhc.io.atomic import atomic_path
from fairhc.reports.explorer.findings import Findings

SUMMARY_VERSION = 1


def summary_json(findings: Findings) -> str:
    """The result's figures at the top level, then what was used. No timings, so runs compare."""
    dataset, flat = findings.dataset, findings.flat
    rows = len(dataset.ids)
    summary = {
        "format_version": SUMMARY_VERSION,
        "fairhc_version": __version__,
        "rows": rows,
        "dropped_rows": dataset.dropped_rows,
        **findings.result.figures,
        "star_cost_ratio": findings.star_cost_ratio,
    }
    if findings.method is not None:
        before = findings.trees[0]
        summary |= {
            "method": findings.method,
            "settings": findings.settings,
            "before": {"source": before.origin, **before.figures},
            "cluster_size_correlation": findings.correlation,
            "flat": flat
            and {"requested": flat.requested, "clusters": flat.count, "fair": flat.fair},
        }
    summary |= {
        "features": dataset.feature_names,
        "scale": findings.scale,
        "id_column": dataset.id_column,
        "group_columns": dataset.group_columns,
        "groups": [
            {
                "label": label,
                "rows": int(share * rows),
                "share": float(share),
                "lower": float(lower),
                "upper": float(upper),
            }
            for label, share, lower, upper in zip(*findings.bounds, strict=True)
        ],
        "notes": dataset.notes,
        "warnings": findings.warnings,
    }
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def check_writable(targets: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Find out before the long work that its results will have somewhere to go."""
    sources = [source for source in inputs if source is not None and source.exists()]
    for target in targets:
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        if not folder.is_dir():
            problem = f"{folder} is a file, not a folder"
        elif target.is_dir():
            problem = "a folder has that name"
        elif not os.access(folder, os.W_OK | os.X_OK):
            problem = f"there is no permission to write in {folder}"
        elif target.exists() and any(map(target.samefile, sources)):
            problem = "it is also an input"
        else:
            continue
        raise FairHCError(f"Cannot write {target}: {problem}. Choose another place.")


def write_together(contents: Mapping[Path, str | bytes]) -> None:
    """Replace no file until every one has been written in full."""
    with ExitStack() as stack:
        for path, content in contents.items():
            scratch = stack.enter_context(atomic_path(path))
            scratch.write_bytes(
                content if isinstance(content, bytes) else content.encode(errors="replace")
            )
