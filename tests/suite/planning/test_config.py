import pytest

from fairhc.errors import FairHCError
from fairhc.suite.audit.results import audit_results
from fairhc.suite.planning.config import resolve_config
from tests.suite.pipeline import PROJECT, SCHEMA, resolved, run, shipped

SWEEP = {"name": "s", "kind": "sweep", "vary": "k", "n": 64, "h": 8, "k": [2, 4]}
COMPARISON = {"name": "s", "kind": "comparison", "n": 64}
CUTS = {"name": "s", "kind": "cuts", "n": 64, "methods": {}}
STOCHASTIC = {"name": "s", "kind": "stochastic", "n": 64}


def refusal(*studies, **settings):
    with pytest.raises(FairHCError) as caught:
        resolved(*studies, **settings)
    return str(caught.value)


@pytest.mark.parametrize(
    "overlay", [(), ("smoke",), ("full",), ("whole",), ("published",), ("million",), ("benchmark",)]
)
def test_shipped_configs_resolve_to_themselves(overlay, monkeypatch):
    monkeypatch.chdir(PROJECT)
    config = shipped(*overlay)
    assert resolve_config(config, SCHEMA) == config


def test_a_colouring_joins_only_where_its_table_is_run():
    study = CUTS | {"colorings": ["census-income", "bank-poutcome"]}
    [resolved_study] = resolved(study, datasets=["diabetes", "census"])["studies"]
    assert resolved_study["datasets"] == ["diabetes", "census", "census-income"]
    assert "Did you mean `census-income`" in refusal(CUTS | {"colorings": "census-incom"})


def test_a_data_set_of_ones_own_may_have_a_newer_built_in_name(tmp_path):
    (tmp_path / "a.csv").write_text("x,g\n" + "".join(f"{i},{'abc'[i % 3]}\n" for i in range(60)))
    entry = {"path": str(tmp_path / "a.csv"), "group": "g"}
    study = CUTS | {"n": 30, "clusters": 2, "ratio": {"credit": "1:1:1"}}
    run(tmp_path, study, datasets=[], replicates=1, custom_datasets={"credit": entry})
    assert "Warning" not in (text := audit_results(tmp_path, with_report=False).describe())
    assert "PASSED" in text
    assert "a built-in data set has this name" in refusal(study, custom_datasets={"bank": entry})


def test_text_from_the_command_line_becomes_numbers_flags_and_lists():
    study = {"name": "s", "kind": "sweep", "vary": "k", "n": "64", "delta": "3/8", "k": ["2"]}
    config = resolved(study, require_all_datasets="true", datasets="bank", replicates=3.0)
    assert config["require_all_datasets"] is True
    own = config["studies"][0]
    assert (own["n"], own["delta"], own["k"], own["c"]) == ([64], [0.375], [2], [4])
    assert (own["datasets"], repr(own["replicates"])) == (["bank"], "3")


def test_a_method_needs_no_settings():
    study = resolved(COMPARISON | {"methods": {"repair": None}})["studies"][0]
    assert study["methods"] == {"repair": {"parity": [0.8]}}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sead": 1}, "sead: unknown key. Did you mean `seed`?"),
        ({"replicates": 0}, "replicates: 0 is not a whole number from 1 to 100000"),
        ({"replicates": True}, "replicates: True is not a whole number"),
        ({"batch_size": 2.5}, "batch_size: 2.5 is not a whole number"),
        ({"require_all_datasets": "maybe"}, "require_all_datasets: 'maybe' is not true or false"),
        ({"datasets": ["cenus"]}, "datasets: 'cenus' is unknown. Did you mean `census`?"),
        ({"only_studies": ["t"]}, "only_studies: 't' is unknown"),
        ({"custom_datasets": {"../up": {"path": "x", "group": "g"}}}, "'../up' is not a name"),
        ({"custom_datasets": {"bank": {"path": "x", "group": "g"}}}, "bank: a built-in data set"),
        ({"custom_datasets": {"a": {"path": "no.csv", "group": "g"}}}, "a.path: there is no file"),
        ({"custom_datasets": {"a": {"path": "no.csv"}}}, "custom_datasets.a.group: missing"),
        ({"custom_methods": {"m": {"function": "build"}}}, "not of the form file.py:function"),
        ({"custom_methods": {"m": {"function": "no.py:f"}}}, "m.function: no.py cannot be read"),
        ({"custom_methods": {"star": {"function": "no.py:f"}}}, "star: a built-in method"),
    ],
)
def test_bad_settings_are_named(settings, message):
    assert message in refusal(SWEEP, **settings)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (SWEEP | {"kk": 2}, "kk: unknown key. Did you mean `k`?"),
        (SWEEP | {"kind": "swep"}, "kind: 'swep' is unknown. Did you mean `sweep`?"),
        (SWEEP | {"k": [2, 3]}, "k: 3 is not a power of two"),
        (SWEEP | {"k": [2, 2]}, "k: [2, 2] has non-unique elements"),
        (SWEEP | {"c": -1}, "c: -1 is not a number above 0"),
        (SWEEP | {"c": float("nan")}, "c: 'nan' is not a number"),
        (SWEEP | {"delta": 1}, "delta: 1 is not a number between 0 and 1"),
        (SWEEP | {"delta": 0.5}, "h: give either `h` or `delta`"),
        (SWEEP | {"vary": "delta"}, "vary: the study gives no values of `delta`"),
        (SWEEP | {"n": "al"}, "n: 'al' is not a whole number from 8 to 10000000, or `all`"),
        (SWEEP | {"n": 10**6}, "n: 1,000,000 is more than any data set has"),
        (SWEEP | {"n": 500, "datasets": "diabetes"}, "n: 500 is more than any data set has"),
        (SWEEP | {"ratio": {"census": 67}}, "ratio.census: 67 is not a ratio in quotes"),
        (SWEEP | {"ratio": {"census": "1:2:3"}}, "ratio.census: give one part for each"),
        (SWEEP | {"ratio": {"bank": "1:3"}, "n": "all"}, "ratio: `n: all` takes every row"),
        ({**COMPARISON, "kind": "stages", "h": [4, 8]}, "h: a study of stages follows one"),
        (COMPARISON, "methods: missing"),
        (COMPARISON | {"methods": {"repare": {}}}, "methods.repare: unknown key. Did you mean"),
        (COMPARISON | {"methods": {"repair": {"parity": 80}}}, "methods.repair.parity: 80 is not"),
        (COMPARISON | {"methods": {"make_fair": {"h": 6}}}, "methods.make_fair: With k = 2"),
        (CUTS | {"clusters": 1}, "clusters: 1 is not a whole number from 2"),
        (CUTS | {"scale": "standardised"}, "scale: 'standardised' is unknown. Did you mean"),
        (CUTS | {"baseline": "repair"}, "baseline: 'repair' is unknown"),
        (CUTS | {"methods": {"fair_ward": {"n_clusters": 40}}}, "methods.fair_ward.n_clusters: "),
        (
            CUTS | {"methods": {"repair": {"parity": 0.5, "tolerance": 0.1}}},
            "methods.repair.tolerance: it takes the place of `parity`",
        ),
        (
            CUTS | {"datasets": "bank-marital", "methods": {"repair": {"tolerance": 0.1}}},
            "methods.repair.tolerance: it compares two colours",
        ),
        (STOCHASTIC | {"probabilities": [0.5, 0.6]}, "probabilities: they add up to 1.1"),
    ],
)
def test_bad_studies_are_named(study, message):
    assert f"studies[s].{message}" in refusal(study)


def test_studies_need_distinct_names():
    assert "2 studies have this name" in refusal(SWEEP, SWEEP)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("biuld", {}, "defines no function biuld. Did you mean `build`?"),
        ("build", {}, "build needs an argument depth"),
        ("build", {"depth": 1, "dept": 1}, "options.dept: build takes no such argument"),
        ("build", {"depth": 1, "seed": 1}, "options.seed: the workflow passes this itself"),
    ],
)
def test_a_custom_method_is_checked_without_running_it(tmp_path, name, options, message):
    file = tmp_path / "mine.py"
    file.write_text("raise SystemExit\n\n\ndef build(tree, depth, seed=0): ...\n")
    entry = {"function": f"{file}:{name}", "options": options}
    assert message in refusal(SWEEP, custom_methods={"mine": entry})


@pytest.mark.parametrize(
    ("study", "settings", "message"),
    [
        (
            {},
            {"replicates": 10**9},
            "replicates: 1000000000 is not a whole number from 1 to 100000",
        ),
        ({"replicates": 10**9}, {}, "from 1 to 100000"),
        ({"n": 10**9}, {}, "from 8 to 10000000"),
        ({"draws": 10**9}, {}, "from 1 to 100000"),
        ({"draws": 10**5, "n": 10**6}, {}, "one job would colour"),
        ({}, {"replicates": 10**5, "batch_size": 1}, "jobs, and the limit is 100,000"),
        ({"c": list(range(1, 300))}, {"replicates": 10**5, "batch_size": 10**4}, "results, and"),
    ],
)
def test_a_run_past_a_limit_is_refused_before_it_is_planned(study, settings, message):
    with pytest.raises(FairHCError, match=message):
        resolved({"name": "s", "kind": "stochastic", "n": 64} | study, **settings)
