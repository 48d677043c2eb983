"""The explorable report as one HTML file that asks nothing of the network."""

import base64
import hashlib
import json
from collections import defaultdict
from importlib.resources import files
from typing import Any

import jinja2

from fairhc import __version__
from fairhc.reports.explorer import wording
from fairhc.reports.explorer.findings import Findings
from fairhc.reports.explorer.payload import build_payload, shown_features
from fairhc.structure.operation import Operation

MAX_OPERATIONS_LISTED = 1_000

_SCRIPTS = ("elements", "tree", "colouring", "icicle", "details", "histogram", "cut", "main")
_OPERATORS = {
    "tree_rebalance": ("Tree rebalance", "lifts a subtree so that a split is more even"),
    "delete_insert": ("Delete and insert", "moves a subtree from the big side to the small"),
    "abstract_levels": ("Level abstraction", "removes levels, so a cluster has more children"),
    "fold_trees": ("Tree folding", "merges subtrees of different mixes, level by level"),
}


def render_page(findings: Findings) -> str:
    """The whole page. Users' text is escaped, and only the page's own script may run."""
    script = '"use strict";\n' + "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    payload = build_payload(findings)
    data = json.dumps(payload, separators=(",", ":"), allow_nan=False)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters.update(percent=wording.percent, count="{:,}".format)
    return environment.from_string(_asset("page.html.jinja")).render(
        findings=findings,
        dataset=findings.dataset,
        wording=wording,
        groups=list(zip(*findings.bounds, strict=True)),
        features_shown=len(shown_features(findings)),
        cut_count=len(payload["cuts"]),
        operators=_operator_totals(findings.operations or []),
        operator_names={key: name for key, (name, _) in _OPERATORS.items()},
        steps=_main_steps(findings.operations or []),
        operations_listed=MAX_OPERATIONS_LISTED,
        version=__version__,
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=data.replace("<", "\\u003c"),
    )


def _asset(name: str) -> str:
    return (files("fairhc.reports.explorer") / "assets" / name).read_text(encoding="utf-8")


def _main_steps(operations: list[Operation]) -> list[tuple[int, Operation]]:
    """Numbered steps in order. A large tree takes too many to list, so the largest are kept."""
    by_size = sorted(enumerate(operations, start=1), key=lambda step: -step[1].points)
    return sorted(by_size[:MAX_OPERATIONS_LISTED])


def _operator_totals(operations: list[Operation]) -> list[dict[str, Any]]:
    by_operator = defaultdict(list)
    for operation in operations:
        by_operator[operation.operator].append(operation)
    return [
        {
            "name": _OPERATORS[operator][0],
            "effect": _OPERATORS[operator][1],
            "times": len(steps),
            "largest_cost": max(step.cost for step in steps),
            "most_rows": max(step.points for step in steps),
        }
        for operator, steps in by_operator.items()
    ]
