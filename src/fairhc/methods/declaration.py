"""What an entry of the table of methods says."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

DEFAULT_PARITY = 0.8
# The tree that the caller gives or, in a study, that of its `start`: by default the baseline.
GIVEN_TREE = "the given tree"

# Limits are JSON Schema. `expected` finishes the sentence "VALUE is not ...".
Limits = Mapping[str, Any]


@dataclass(frozen=True)
class Setting:
    """A keyword of a method's function.

    `limits` are what a config may ask for; the function itself may allow more. A study writes
    a setting that is `always_named` into the name of a tree even at its `default`. The command
    and the estimator offer those that are `for_tables`.
    """

    name: str
    help: str
    limits: Limits
    default: float | None = None
    always_named: bool = False
    for_tables: bool = True

    @property
    def parse(self) -> type[int] | type[float]:
        """What turns a flag's text into a value."""
        return int if self.limits["type"] == "integer" else float


@dataclass(frozen=True)
class Guest:
    """How a function from outside the library is run, in a process of its own.

    It gets the `options` by keyword. Without a `python` it runs in the job's own interpreter, and
    without a `timeout`, in seconds, for as long as it takes. With `close_unfair`, each highest
    cluster of its tree that has an unfair part becomes a bottom cluster.
    """

    options: Mapping[str, Any]
    python: str | None = None
    timeout: float | None = None
    close_unfair: bool = False


@dataclass(frozen=True)
class Method:
    """One way to build a tree or, if it is `flat`, to label the points for one count of clusters.

    `function`, named "module:function", is given what it `takes` in that order, from "tree",
    "X", "colors", "n" and the colours' "probabilities", and then its `options` by keyword. One
    with the option `parity` also accepts `lower` and `upper`. Its tree is that of the method
    that it `starts_from`, which gets those of the settings that it has as well. A flat one may
    take the count "k", or the "centres" of unfair k-means. If it takes all "counts" at once, it
    returns the labels for each. The function of a `guest` is named "file.py:function".
    """

    function: str
    takes: tuple[str, ...]
    label: str
    summary: str
    options: tuple[Setting, ...] = ()
    starts_from: str | None = None
    flat: bool = False
    # If it fails in a study, the reason is stored as its result, and the run goes on.
    may_fail: bool = False
    guest: Guest | None = None
    meets_bounds: bool = False
    # It can be given `similarity` by keyword, and None for X.
    takes_similarity: bool = False
    # It can be given several protected columns as its colours, and bounds each on its own.
    takes_columns: bool = False
    logs_operators: bool = False
    # The command and the estimator offer it by name.
    offered: bool = True

    # A stage runs only on the way to another method, and a baseline is no rival of the others.
    role: Literal["rival", "baseline", "stage"] = "rival"
    # Its Snakemake rule, if that does not have the method's name.
    rule: str | None = None
    # It runs kernels, which take threads, memory and time to compile.
    compiled: bool = False
    # Generous figures, if it visits all pairs (on one thread) or stores them.
    seconds_per_million_pairs: float = 0
    bytes_per_pair: int = 0

    @property
    def settings(self) -> tuple[str, ...]:
        """The names of the settings that the command and the estimator pass on."""
        return tuple(option.name for option in self.options if option.for_tables)

    @property
    def named_defaults(self) -> dict[str, Any]:
        """The settings that a tree's name has even if a study sets none."""
        return {option.name: option.default for option in self.options if option.always_named}

    @property
    def runs_on_graphs(self) -> bool:
        return self.takes_similarity or not self.needs_features

    @property
    def needs_features(self) -> bool:
        """Whether it reads X itself. A tree to start from may still have to be built from X."""
        return "X" in self.takes

    @property
    def only_counts(self) -> bool:
        """It looks at no distance, so the same input gives the same tree on any platform."""
        return not (self.needs_features or self.compiled)

    def has(self, setting: str) -> bool:
        return any(option.name == setting for option in self.options)
