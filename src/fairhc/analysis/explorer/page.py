"""The explorable report as one HTML file that asks nothing of the network."""

import base64
import hashlib
import json
from heapq import nlargest
from importlib.resources import files
from itertools import groupby
from operator import attrgetter

import jinja2

from fairhc import __version__
from fairhc.analysis import wording
from fairhc.analysis.explorer.payload import build_payload
from fairhc.analysis.moves import flows, top_clusters
from fairhc.analysis.profiles import Measure, Profiles
from fairhc.analysis.record import Analysis

MAX_OPERATIONS_LISTED = 1_000
_CLUSTERS_LISTED, _CLUSTERS_COMPARED, _MEASURES_COMPARED = 100, 40, 24

_SCRIPTS = (
    *("elements", "features", "tree", "colouring", "icicle", "details", "histogram", "cut"),
    *("scatter", "price", "main"),
)
# Paul Tol's muted colours and one more, which colour-blind readers can tell apart.
_CLUSTER_COLORS = (
    *("#332288", "#cc6677", "#44aa99", "#ddaa33", "#88ccee"),
    *("#882255", "#117733", "#aa4499", "#999933", "#777777"),
)


def render_page(analysis: Analysis) -> str:
    """The whole page. Users' text is escaped, and only the page's own script may run."""
    script = '"use strict";\n' + "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    payload = build_payload(analysis)
    payload["clusterColours"] = _CLUSTER_COLORS
    data = json.dumps(payload, separators=(",", ":"), allow_nan=False)
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(percent=wording.percent, count="{:,}".format)
    groups = [group for each in analysis.attributes for group in zip(*each.bounds, strict=True)]
    steps = enumerate(analysis.operations or [], start=1)
    return environment.get_template("page.html.jinja").render(
        analysis=analysis,
        dataset=analysis.dataset,
        wording=wording,
        groups=list(zip(wording.group_names(analysis), groups, strict=True)),
        features_shown=len(payload["table"]["features"]),
        rows_shown=len(payload["table"]["ids"]),
        rows_pictured=payload["segments"] and len(payload["segments"]["rows"]),
        cut_count=len(payload["cuts"]),
        cluster_colors=_CLUSTER_COLORS,
        clusters_listed=_CLUSTERS_LISTED,
        clusters_compared=_CLUSTERS_COMPARED,
        compared=analysis.segments and _compared(analysis.segments.profiles),
        top_clusters=analysis.moves
        and top_clusters(analysis.moves, analysis.dataset.ids, _CLUSTERS_LISTED),
        flows=analysis.moves and flows(analysis.moves),
        # A large tree takes too many steps to list, so the largest are kept.
        steps=sorted(nlargest(MAX_OPERATIONS_LISTED, steps, lambda step: step[1].points)),
        operations_listed=MAX_OPERATIONS_LISTED,
        version=__version__,
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=data.replace("<", "\\u003c"),
    )


def _asset(name: str) -> str:
    return (files("fairhc.analysis.explorer") / "assets" / name).read_text(encoding="utf-8")


def _compared(profiles: Profiles) -> list[Measure]:
    """The most telling measures in the table's order. Of two levels, one says it all."""
    columns = [list(each) for _, each in groupby(profiles.measures, attrgetter("column"))]
    spare = {id(max(each, key=attrgetter("overall"))) for each in columns if len(each) == 2}
    telling = [id(each) for each in profiles.most_telling() if id(each) not in spare]
    # What sets a small cluster apart counts for little overall.
    firsts = [id(each) for traits in profiles.traits[:_CLUSTERS_COMPARED] for each in traits[:1]]
    chosen = {*telling[:_MEASURES_COMPARED], *firsts} - spare
    return [measure for measure in profiles.measures if id(measure) in chosen]
