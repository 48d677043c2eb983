"""Programs written against a release keep working, with the same defaults and results."""

import json
import pkgutil

import pytest
import yaml

from fairhc.cli import main
from fairhc.suite.planning.config import resolve_config
from fairhc.suite.planning.plan import make_plan
from tests.compatibility import answers, interface

# Prose may be reworded, and more may be said.
FREE_TO_CHANGE = {"fairhc_version", "format_version", "notes", "warnings"}


def stored(release, name):
    return json.loads((release / f"{name}.json").read_text())


def breaks(old, new):
    """Why a call written for the `old` parameters could fail, or differ, with the `new`."""

    def split(parameters):
        end = parameters.index("*") if "*" in parameters else len(parameters)
        return parameters[:end], parameters[end + 1 :]

    (old_placed, old_named), (new_placed, _) = split(old), split(new)
    names = {parameter.partition("=")[0] for parameter in old}

    def kept(before, after):
        return before == after or before == after.partition("=")[0]

    moved = [p for i, p in enumerate(old_placed) if not kept(p, [*new_placed, *[""] * len(old)][i])]
    lost = [p for p in old_named if not any(kept(p, now) for now in new)]
    return moved + lost + [p for p in new if "=" not in p and p[0] != "*" and p not in names]


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        ("a b=1 * c=2", False),
        ("a=0 b=1 d=3 c=2 * e=4", False),
        ("a d=3 b=1 * c=2", True),
        ("a b=2 * c=2", True),
        ("a * b=1 c=2", True),
        ("a b=1", True),
        ("a b=1 * c=2 d", True),
    ],
)
def test_a_break_is_told_from_an_addition(new, broken):
    assert bool(breaks(["a", "b=1", "*", "c=2"], new.split())) == broken


def test_every_call_still_fits(release):
    for name, old in stored(release, "signatures").items():
        assert name in interface.public_names()
        new = interface.describe(name)
        assert set(old.get("bases", ())) <= set(new.get("bases", ())), name
        assert breaks(old.get("parameters", []), new.get("parameters", [])) == [], name
        # One more field would break `a, b, c = result`.
        assert new.get("tuple") == old.get("tuple"), name
        for member, parameters in old.get("members", {}).items():
            assert hasattr(pkgutil.resolve_name(name), member), f"{name}.{member}"
            if parameters:
                assert breaks(parameters, new["members"][member]) == [], f"{name}.{member}"


@pytest.mark.parametrize(
    "name",
    [
        "fairhc.io.datasets:DATASETS",
        "fairhc.io.frame:encode_frame",
        "fairhc.methods.declaration:Method",
        "fairhc.methods.declaration:Setting",
        "fairhc.methods.declaration:whole",
        "fairhc.structure.arrays:Floats",
    ],
)
def test_what_the_released_docs_import_is_still_there(name):
    assert pkgutil.resolve_name(name)


def test_every_flag_is_still_taken(release):
    now = interface.flags()
    for command, flags in stored(release, "flags").items():
        for flag, old in flags.items():
            new = now[command][flag]
            assert new["values"] == old["values"], flag
            assert old["default"] in ("None", new["default"]), flag
            assert not new["choices"] or set(old["choices"]) <= set(new["choices"]), flag
        required = {flag for flag, new in now[command].items() if new["required"]}
        assert required <= {flag for flag, old in flags.items() if old["required"]}


def assert_holds(new, old, where="it"):
    """`new` says all that `old` does, up to rounding."""
    if isinstance(old, dict):
        for key in old.keys() - FREE_TO_CHANGE:
            assert key in new, f"{where} lacks {key}"
            assert_holds(new[key], old[key], f"{where}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{where}[{index}]")
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old), where


def test_functions_give_the_same_answers(release):
    assert_holds(answers.exact_answers(), stored(release, "answers"))


def test_searches_find_trees_as_good(release):
    costs = answers.searched_costs()
    for name, cost in stored(release, "searched").items():
        assert costs[name] <= 1.002 * cost, name


def test_the_command_writes_the_same_files(release, workplace):
    assert main(answers.CLUSTER) == 0
    for name in ("clusters.csv", "tree.nwk"):
        assert (workplace / "cluster" / name).read_bytes() == (
            release / "cluster" / name
        ).read_bytes()
    assert_holds(stored(workplace, "cluster/summary"), stored(release, "cluster/summary"))


def resolved(written):
    schema = answers.HERE.parents[1] / "workflow/schemas/config.schema.yaml"
    return resolve_config(written, yaml.safe_load(schema.read_bytes()))


def test_a_config_means_the_same_and_plans_the_same_trees(release, results):
    manifest = stored(results, "manifest")
    config = resolved(yaml.safe_load((release / "config.yaml").read_bytes()))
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
    config = resolved(written)
    assert_holds(config["custom_datasets"]["people"], reading)
    plan = make_plan(config, {"people": 48, "diabetes": 442})
    assert {cell.study for cell in plan.cells} == {study["name"] for study in written["studies"]}
