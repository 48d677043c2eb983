import inspect
import pkgutil

import pytest

import fairhc
from fairhc.measures.attributes import protected_attributes
from fairhc.methods.applying import apply_method
from fairhc.methods.declaration import GIVEN_TREE
from fairhc.methods.table import METHODS, TABLE


@pytest.mark.parametrize("name", TABLE)
def test_an_entry_describes_its_function(name):
    method = TABLE[name]
    parameters = inspect.signature(pkgutil.resolve_name(method.function)).parameters
    assert list(parameters)[: len(method.takes)] == list(method.takes)
    assert ("tree" in method.takes) == (method.starts_from in (GIVEN_TREE, *TABLE))
    assert method.logs_operators == ("log" in parameters)
    for option in method.options:
        if option.for_tables:
            assert parameters[option.name].default in (option.default, inspect.Parameter.empty)


def test_fair_hc_has_the_defaults_of_the_function_that_runs_all_its_stages():
    parameters = inspect.signature(fairhc.fair_hc).parameters
    declared = {each.name: each.default for each in METHODS["fair_hc"].options if each.for_tables}
    assert declared == {name: parameters[name].default for name in "chk"}


def test_only_some_methods_run_without_features():
    start = fairhc.Hierarchy([4, 4, 5, 5, 6, 6, 6])
    (attribute,) = protected_attributes(list("abab"), 4, 0.8, None, None)
    assert apply_method("rebalance", start, None, attribute, {}) == start
    with pytest.raises(fairhc.FairHCError, match=r"repair needs features.* fair_hc"):
        apply_method("repair", start, None, attribute, {})
