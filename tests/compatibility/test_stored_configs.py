"""A config that ran with a release still means the same."""

import json

import yaml

from fairhc.suite.planning.config import resolve_config
from fairhc.suite.planning.plan import make_plan
from tests.compatibility.recorded import assert_holds
from tests.suite.pipeline import SCHEMA


def test_a_config_means_the_same_and_plans_the_same_trees(release, results):
    manifest = json.loads((results / "manifest.json").read_text())
    config = resolve_config(yaml.safe_load((release / "config.yaml").read_bytes()), SCHEMA)
    assert_holds(config, manifest["config"])
    plan = make_plan(config, {name: data["rows"] for name, data in manifest["datasets"].items()})
    planned = {(b.sample.name, v.name) for b, variants in plan.batches.items() for v in variants}
    assert planned >= {(b["sample"], t["variant"]) for b in manifest["batches"] for t in b["trees"]}


def test_the_keys_that_the_stored_run_did_not_use_are_still_taken(release, workplace):
    written = yaml.safe_load((release / "config.yaml").read_bytes()) | {"only_studies": []}
    reading = {"features": ["age"], "merge": {"ab": ["a", "b"]}, "versus_rest": ["a"]}
    reading |= {"drop_missing": True, "decimal": "point", "sheet": "one", "encoding": "utf-8"}
    written["custom_datasets"]["people"] |= reading
    written["studies"][-1]["probabilities"] = [0.25, 0.75]
    config = resolve_config(written, SCHEMA)
    assert_holds(config["custom_datasets"]["people"], reading)
    plan = make_plan(config, {"people": 48, "diabetes": 442})
    assert {cell.study for cell in plan.cells} == {study["name"] for study in written["studies"]}
