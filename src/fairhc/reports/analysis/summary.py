"""summary.json: the result's figures, then what was used. It has no timings, so runs compare."""

import json
import math
from collections.abc import Iterator
from typing import Any

from fairhc import __version__
from fairhc.reports.analysis.price import Comparison
from fairhc.reports.analysis.profiles import Measure, Profiles
from fairhc.reports.analysis.record import Analysis, Segments

# Keys may be added within a version. None is removed, and none changes its meaning.
SUMMARY_VERSION = 1


def summary_json(analysis: Analysis) -> str:
    dataset, flat, scale = analysis.dataset, analysis.flat, analysis.cost_scale
    summary = {
        "format_version": SUMMARY_VERSION,
        "fairhc_version": __version__,
        "rows": analysis.rows,
        "dropped_rows": dataset.dropped_rows,
        **analysis.result.figures,
        "star_cost_ratio": scale and scale.star,
        "random_tree_cost_ratio": scale and scale.random_tree,
        "lower_bound_cost_ratio": scale and scale.lower_bound,
    }
    if analysis.method is not None:
        before = [{"source": tree.origin, **tree.figures} for tree in analysis.trees[:-1]]
        summary |= {
            "method": analysis.method,
            "settings": analysis.settings,
            "before": before[0] if before else None,
            "cluster_size_correlation": analysis.correlation,
            "flat": flat
            and {"requested": flat.requested, "clusters": flat.count, "fair": flat.fair},
        }
    summary |= {
        "features": dataset.column_names,
        "scale": dataset.scale,
        "metric": dataset.metric,
        "left_out": dataset.left_out,
        "filled": dataset.filled,
        "id_column": dataset.id_column,
        "group_columns": dataset.group_columns,
        "attributes": list(_attributes(analysis)),
        "groups": list(_groups(analysis)),
        "notes": dataset.notes,
        "warnings": analysis.warnings,
    }
    if moves := analysis.moves:
        summary["moves"] = {"top_clusters": len(moves.nodes_before), "rows": len(moves.rows)}
    if analysis.segments:
        summary |= _segments(analysis, analysis.segments)
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def _attributes(analysis: Analysis) -> Iterator[dict[str, Any]]:
    result = analysis.result
    for attribute, mix in zip(analysis.attributes, result.mixes, strict=True):
        yield {
            "name": attribute.name,
            "fair": not mix.unfair_clusters and not result.figures["mixed_nodes"],
            "unfair_clusters": mix.unfair_clusters,
            "max_share_error": mix.max_share_error,
        }


def _groups(analysis: Analysis) -> Iterator[dict[str, Any]]:
    for attribute in analysis.attributes:
        for label, share, lower, upper in zip(*attribute.bounds, strict=True):
            yield {
                "label": label,
                "attribute": attribute.name,
                "rows": int(share * analysis.rows),
                "share": float(share),
                "lower": float(lower),
                "upper": float(upper),
            }


def _segments(analysis: Analysis, segments: Segments) -> dict[str, Any]:
    price, profiles = segments.price, segments.profiles
    return {
        "clusters_chosen": segments.choice,
        "sum_of_squares": price.sum_of_squares,
        **_comparison(price.result),
        "price_curve": [{"clusters": each.clusters, **_comparison(each)} for each in price.curve],
        "profiles": [_profile(analysis, profiles, label) for label in range(len(profiles.sizes))],
    }


def _comparison(comparison: Comparison) -> dict[str, Any]:
    return {
        "variance_explained": comparison.fair,
        "k_means_variance_explained": comparison.k_means,
        "price_of_fairness": comparison.price,
        "estimated_on_rows": comparison.sampled_rows,
    }


def _profile(analysis: Analysis, profiles: Profiles, label: int) -> dict[str, Any]:
    def value(measure: Measure) -> float | None:
        return None if math.isnan(found := float(measure.values[label])) else found

    features: dict[str, Any] = {}
    for measure in profiles.measures:
        if measure.level is None:
            features[measure.column] = value(measure)
        elif measure.values[label] > 0:
            features.setdefault(measure.column, {})[measure.level] = value(measure)
    return {
        "cluster": label,
        "rows": int(profiles.sizes[label]),
        "groups": {
            attribute.name: dict(zip(attribute.bounds.labels, counts[label].tolist(), strict=True))
            for attribute, counts in zip(analysis.attributes, profiles.counts, strict=True)
        },
        "set_apart_by": [
            {
                "column": each.column,
                "level": each.level,
                "value": value(each),
                "overall": each.overall,
            }
            for each in profiles.traits[label]
        ],
        "features": features,
    }
