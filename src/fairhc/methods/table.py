"""Every method, declared once. A new one needs its function and an entry here.

The command, the estimator, the config check, the plan, the workflow's rules, the audit and the
report all read this table.
"""

from dataclasses import replace

from fairhc.methods.declaration import DEFAULT_PARITY, GIVEN_TREE, Limits, Method, Setting

FLAG: Limits = {"type": "boolean", "expected": "true or false"}
FRACTION: Limits = {
    "type": "number",
    "exclusiveMinimum": 0,
    "exclusiveMaximum": 1,
    "expected": "a number between 0 and 1, both excluded",
}
POWER_OF_TWO: Limits = {
    "type": "integer",
    "enum": [2**exponent for exponent in range(1, 17)],
    "expected": "a power of two from 2 to 65536",
}
_SHARE: Limits = {"type": "number", "minimum": 0, "maximum": 1, "expected": "a number from 0 to 1"}


def _by_name(inner: Limits) -> Limits:
    """One share for all, or a mapping from names to what `inner` allows."""
    more = {"type": ["number", "object"], "additionalProperties": inner, "minProperties": 1}
    return {**_SHARE, **more, "expected": "a number from 0 to 1, or one for each of some groups"}


def whole(least: int) -> Limits:
    return {"type": "integer", "minimum": least, "expected": f"a whole number of {least} or more"}


def positive(most: float = 10**6, in_words: str = "up to a million") -> Limits:
    expected = f"a number above 0 and {in_words}"
    return {"type": "number", "exclusiveMinimum": 0, "maximum": most, "expected": expected}


# The command and the estimator give the bounds and the starting tree themselves.
PARITY = Setting(
    "parity",
    "how near each group's share stays to its overall one",
    _SHARE,
    DEFAULT_PARITY,
    always_named=True,
    for_tables=False,
)
TOLERANCE = Setting(
    "tolerance",
    "in place of parity: how much of two groups' balance may go",
    FRACTION,
    for_tables=False,
)
# One number, or by group, or by protected column and then by group.
_SHARES = _by_name(_by_name(_SHARE))
LOWER = Setting("lower", "a group's least share of a cluster", _SHARES, for_tables=False)
UPPER = Setting("upper", "a group's greatest share of a cluster", _SHARES, for_tables=False)
_BOUNDS = (PARITY, TOLERANCE, LOWER, UPPER)
ROUND_BOUNDS = Setting("round_bounds", "round them to whole points", FLAG, False, for_tables=False)
_SIZES = (
    Setting("min_size", "the fewest points in a cluster", whole(1), for_tables=False),
    Setting("max_size", "the most points in a cluster", whole(1), for_tables=False),
)
START = Setting(
    "start",
    "the method whose tree it is given",
    {"type": "string", "expected": "the name of a method"},
    for_tables=False,
)
COUNT = Setting("n_clusters", "the cut that comes first", whole(2), for_tables=False)
# scikit-learn and NumPy's older generator take 32 bits at most.
SEED_LIMIT = 2**32
SEED = Setting(
    "seed",
    "for the methods that make random choices",
    {
        **whole(0),
        "maximum": SEED_LIMIT - 1,
        "expected": f"a whole number from 0 to {SEED_LIMIT - 1}",
    },
    0,
)
_EFFORT = Setting("effort", "more takes longer and finds a better tree", positive(), 1)
_EPSILON = Setting(
    "epsilon", "keep each split within this of an even one", positive(1 / 6 + 2e-17, "at most 1/6")
)
_C = Setting("c", "FairHC balances splits to 1 / (C log2 n)", positive(), 4, always_named=True)
_H = Setting("h", "subtrees that are mixed at each step", POWER_OF_TWO, 8)
_K = Setting("k", "subtrees that are folded into one", POWER_OF_TWO, 4, always_named=True)
_SLACK = Setting(
    "slack",
    "how far a share may stray from its probability",
    FRACTION,
    0.5,
    always_named=True,
    for_tables=False,
)

_ADAPTERS = "fairhc.methods.adapters"
_BLIND = "fairhc.methods.blind"
_FLATTEN = Method(
    f"{_ADAPTERS}:flatten",
    ("tree", "probabilities"),
    "Flatten",
    "stages 1 to 3 of FairHC",
    (_C, _SLACK),
    starts_from="refine",
    logs_operators=True,
    role="stage",
    rule="flatten",
)

TABLE = {
    "repair": Method(
        "fairhc.algorithms.repair:repair",
        ("tree", "X", "colors"),
        "Repair",
        "meets the bounds at low cost",
        (*_BOUNDS, START, _EFFORT, _EPSILON, SEED),
        starts_from=GIVEN_TREE,
        takes_similarity=True,
        takes_columns=True,
        meets_bounds=True,
        compiled=True,
        seconds_per_million_pairs=0.5,
    ),
    "fair_ward": Method(
        "fairhc.algorithms.fair_ward:fair_ward",
        ("X", "colors"),
        "Fair Ward",
        "meets the bounds with tight flat clusters",
        (*_BOUNDS, ROUND_BOUNDS, COUNT, _EFFORT, SEED),
        takes_columns=True,
        meets_bounds=True,
        compiled=True,
    ),
    "fair_segments": Method(
        f"{_ADAPTERS}:segment_labels",
        ("X", "colors", "k"),
        "Fair Ward for each K",
        "fair_ward, run for one number of clusters at a time",
        (*_BOUNDS, ROUND_BOUNDS, *_SIZES, COUNT, _EFFORT, SEED),
        takes_columns=True,
        flat=True,
        may_fail=True,
        meets_bounds=True,
        offered=False,
        compiled=True,
    ),
    "fair_assignment": Method(
        "fairhc.algorithms.rivals.fair_assignment:fair_assignment",
        ("X", "colors", "centres"),
        "Fair assignment",
        "assigns the points to k-means' centres by a linear program",
        (*_BOUNDS, COUNT),
        flat=True,
        may_fail=True,
        offered=False,
    ),
    "nearest_fair": Method(
        "fairhc.algorithms.nearest_fair:nearest_fair",
        ("tree", "colors"),
        "Nearest fair",
        "meets the bounds with the least change; needs no features",
        (*_BOUNDS, START),
        takes_columns=True,
        starts_from=GIVEN_TREE,
        meets_bounds=True,
        compiled=True,
    ),
    "fairlet_linkage": Method(
        "fairhc.algorithms.rivals.fairlet_linkage:fairlet_linkage",
        ("X", "colors"),
        "Fairlet linkage",
        "links small fair groups",
        (*_BOUNDS, SEED),
        takes_similarity=True,
        meets_bounds=True,
        compiled=True,
        seconds_per_million_pairs=0.3,
    ),
    "fair_hc": Method(
        f"{_ADAPTERS}:fold",
        ("tree", "colors"),
        "FairHC",
        "all four stages of FairHC",
        (
            _C,
            _H,
            Setting("delta", "h is the power of two nearest n^delta", FRACTION, for_tables=False),
            _K,
            Setting("pass_per_color", "fold once for each colour", FLAG, False, for_tables=False),
            START,
        ),
        starts_from="flatten",
        logs_operators=True,
        rule="fold",
    ),
    "make_fair": Method(
        "fairhc.algorithms.rivals.make_fair:make_fair",
        ("tree", "colors"),
        "MakeFair",
        "MakeFair, the successor of FairHC",
        (Setting("h", _H.help, whole(2)), Setting("k", _K.help, whole(2), 2), _EPSILON, START),
        starts_from=GIVEN_TREE,
    ),
    "rebalance": Method(
        "fairhc.algorithms.paper.rebalance:rebalance",
        ("tree",),
        "Rebalance",
        "stage 1 of FairHC",
        (START,),
        starts_from=GIVEN_TREE,
        logs_operators=True,
    ),
    "refine": Method(
        f"{_ADAPTERS}:refine",
        ("tree",),
        "Refine",
        "stages 1 and 2 of FairHC",
        (_C, START),
        starts_from="rebalance",
        logs_operators=True,
    ),
    "stochastically_fair": _FLATTEN,
    # As the fold needs it, whatever the colours' probabilities.
    "flatten": replace(_FLATTEN, options=(_C,), offered=False),
    "average_linkage": Method(
        "fairhc.algorithms.linkage.average_linkage:average_linkage",
        ("X",),
        "Average linkage",
        "plain clustering, blind to the groups",
        takes_similarity=True,
        role="baseline",
        compiled=True,
        seconds_per_million_pairs=0.2,
    ),
    "ward_linkage": Method(
        "fairhc.algorithms.linkage.scipy_linkage:scipy_linkage",
        ("X",),
        "Ward linkage",
        "SciPy's, blind to the groups",
        offered=False,
        role="baseline",
        seconds_per_million_pairs=0.1,
        bytes_per_pair=16,
    ),
    "single_linkage": Method(
        f"{_BLIND}:single_linkage",
        ("X",),
        "Single linkage",
        "SciPy's, blind to the groups",
        takes_similarity=True,
        offered=False,
        role="baseline",
        seconds_per_million_pairs=0.1,
        bytes_per_pair=32,
    ),
    "complete_linkage": Method(
        f"{_BLIND}:complete_linkage",
        ("X",),
        "Complete linkage",
        "SciPy's, blind to the groups",
        takes_similarity=True,
        offered=False,
        role="baseline",
        seconds_per_million_pairs=0.1,
        bytes_per_pair=32,
    ),
    "random_tree": Method(
        "fairhc.algorithms.linkage.random_tree:random_tree",
        ("n",),
        "Random tree",
        "merges clusters at random",
        (SEED,),
        offered=False,
        role="baseline",
    ),
    "blind_repair": Method(
        f"{_BLIND}:blind_repair",
        ("tree", "X"),
        "Blind repair",
        "repair's search, blind to the groups",
        (START, _EFFORT, SEED),
        starts_from=GIVEN_TREE,
        takes_similarity=True,
        offered=False,
        role="baseline",
        compiled=True,
        seconds_per_million_pairs=0.5,
    ),
    "blind_ward": Method(
        "fairhc.algorithms.fair_ward.blind:blind_ward",
        ("X",),
        "Blind Ward",
        "fair_ward's search, blind to the groups",
        (SEED,),
        offered=False,
        role="baseline",
        compiled=True,
    ),
    "star": Method(
        "fairhc.algorithms.star:star",
        ("n",),
        "Star",
        "one flat cluster",
        meets_bounds=True,
        role="baseline",
    ),
}

# What the command and the estimator offer. Methods that share a setting's name share its flag.
METHODS = {name: method for name, method in TABLE.items() if method.offered}
SETTINGS: dict[str, Setting] = {}
for _method in METHODS.values():
    for _option in _method.options:
        if _option.for_tables:
            SETTINGS.setdefault(_option.name, _option)


def stages_of(name: str) -> list[str]:
    """The methods that lead from the given tree, if any, to this one's.

    >>> stages_of("fair_hc"), stages_of("star")
    (['rebalance', 'refine', 'flatten', 'fair_hc'], ['star'])
    """
    earlier = TABLE[name].starts_from
    return [*stages_of(earlier), name] if earlier in TABLE else [name]
