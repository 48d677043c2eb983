"""Categories whose levels have an order, as numbers."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from fairhc.io.names import level_key
from fairhc.io.tabular.kinds.gap_codes import is_no_answer
from fairhc.io.tabular.kinds.ranges import range_ranks
from fairhc.io.tabular.kinds.scales import ABBREVIATED_SCALES, DEGREE_WORD, WORDED_SCALES, steps_on
from fairhc.io.tabular.variables import Category, Numeric

# Each level's number, from low to high.
Steps = dict[str, float]

MOST_LEVELS = 40
# Two levels are as far apart in either order, so an order needs three.
FEWEST_STEPS = 3

# An answer that is not on the scale is a stray if two rows or 1% gave it, and 5% gave any stray.
_STRAY_ROWS = 2
_STRAY_SHARE = 0.01
_ALL_STRAYS_SHARE = 0.05
# Labels of so many words on average are statements, and not the names of things.
_STATEMENT_WORDS = 3

_RATING = re.compile(
    r"\(?(?P<number>\d{1,2})"
    r"(?P<words> ?(\+|or (more|less|fewer)|[-–=:.()] ?[^\W\d]\D.*)"
    # After a mere space, only a degree is a label: "5 kg" is none.
    rf"| (?=\D*{DEGREE_WORD.pattern})\D+)?",
    re.IGNORECASE,
)


def as_numbers(column: Category, steps: Mapping[str, float]) -> Numeric:
    """Each level's step. A level that has none is a gap."""
    by_key = {level_key(label): step for label, step in steps.items()}
    of_levels = [by_key.get(level_key(level), np.nan) for level in column.levels]
    values = np.array([*of_levels, np.nan])
    return Numeric(column.name, values[column.codes], steps)


def ranks(order: Sequence[str]) -> Steps:
    return {label: rank for rank, label in enumerate(order, 1)}


def levels_off_the_scale(column: Category, steps: Mapping[str, float]) -> list[str]:
    """The levels that have no step, apart from such as "Don't know"."""
    known = set(map(level_key, steps))
    answers = (level for level in column.levels if not is_no_answer(level))
    return [level for level in answers if level_key(level) not in known]


def find_steps(column: Category, is_vouched_for: Callable[[], bool]) -> Steps:
    """The order that the levels show, or nothing. A few stray answers may have no step.

    Numbered labels may be a list of codes, as in "1 - North". Where their words do not settle
    it, `is_vouched_for` is asked.
    """
    levels = [level for level in column.levels if not is_no_answer(level)]
    if len(levels) > MOST_LEVELS:
        return {}
    fitting = [
        steps
        for steps in _possible_steps(levels, is_vouched_for)
        if len(set(steps.values())) >= FEWEST_STEPS and _has_only_strays_off(column, steps)
    ]
    return max(fitting, key=len, default={})


def with_new_steps(steps: Mapping[str, float], column: Category) -> Steps:
    """The fitted `steps`, and a place among them for each new level of the same scale.

    >>> later = Category("q", ("Always", "Rarely"), np.arange(2))
    >>> with_new_steps({"Never": 1, "Sometimes": 2, "Often": 3}, later)
    {'Never': 1.0, 'Rarely': 1.5, 'Sometimes': 2.0, 'Often': 3.0, 'Always': 4.0}
    """
    new = levels_off_the_scale(column, steps)
    if not new or len(new) > MOST_LEVELS:
        return dict(steps)
    orders = _possible_steps([*steps, *new], is_vouched_for=lambda: True)
    places = max((each for each in orders if each.keys() >= steps.keys()), key=len, default={})
    known_places = [places[level] for level in steps] if places else []
    if not places or known_places != sorted(known_places):
        return dict(steps)

    def step_at(place: float) -> float:
        """Between the fitted neighbours, or else one further for each place beyond an end."""
        beyond = place - np.clip(place, known_places[0], known_places[-1])
        return float(np.interp(place, known_places, list(steps.values())) + beyond)

    return {level: step_at(place) for level, place in places.items()}


def _possible_steps(levels: Sequence[str], is_vouched_for: Callable[[], bool]) -> Iterator[Steps]:
    """Each order that some of the levels have. Of two that place as many, the first is better."""
    ratings = {level: match for level in levels if (match := _RATING.fullmatch(level))}
    numbers = {level: int(match["number"]) for level, match in ratings.items()}
    numbered: Steps = dict(sorted(numbers.items(), key=lambda pair: pair[1]))
    labels = [match["words"] for match in ratings.values() if match["words"]]

    yield _ranked(range_ranks(levels))
    # A list of codes has a label on every number, where a rating often has them on its ends only.
    if 0 < len(labels) < len(ratings):
        yield numbered
    for scale in WORDED_SCALES:
        yield _ranked(steps_on(scale, levels))
    for scale in ABBREVIATED_SCALES:
        places = steps_on(scale, levels)
        # A, D and N alone could be any letters.
        if 0 in places.values() or len(scale) - 1 in places.values():
            yield _ranked(places)
    has_a_label_each = len(set(numbers.values())) == len(labels) == len(ratings) >= FEWEST_STEPS
    if has_a_label_each and (_are_degrees(labels) or is_vouched_for()):
        yield numbered


def _are_degrees(labels: Sequence[str]) -> bool:
    words = sum(len(re.findall(r"[^\W\d]+", label)) for label in labels)
    return any(map(DEGREE_WORD.search, labels)) or words >= _STATEMENT_WORDS * len(labels)


def _ranked(places: Mapping[str, int]) -> Steps:
    """1, 2, 3 and so on for the places that occur."""
    used = sorted(set(places.values()))
    in_order = sorted(places, key=places.__getitem__)
    return {level: used.index(places[level]) + 1 for level in in_order}


def _has_only_strays_off(column: Category, steps: Steps) -> bool:
    counts = dict(zip(column.levels, column.counts().tolist(), strict=True))
    strays = [counts[level] for level in levels_off_the_scale(column, steps)]
    rows = sum(counts.values())
    are_rare = max(strays, default=0) <= max(_STRAY_ROWS, _STRAY_SHARE * rows)
    # Where every answer is given once, the one that is off the scale is no stray.
    most = max(1, _ALL_STRAYS_SHARE * rows) if rows > 2 * len(counts) else 0
    return are_rare and sum(strays) <= most
