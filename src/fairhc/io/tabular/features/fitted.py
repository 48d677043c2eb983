"""Reading new rows by the rules that an earlier table settled. Nothing is decided anew."""

from collections import defaultdict
from collections.abc import Sequence

from fairhc.io.names import level_key
from fairhc.io.tabular.dates import YEAR_FIRST, read_dates
from fairhc.io.tabular.encoding import Code, Encoding, LevelCode, NumberCode
from fairhc.io.tabular.features import readers
from fairhc.io.tabular.features.candidate import Candidate
from fairhc.io.tabular.features.feature import Feature
from fairhc.io.tabular.features.stray_words import check_words
from fairhc.io.tabular.kinds import answers, ordered
from fairhc.io.tabular.kinds.gap_codes import is_no_answer
from fairhc.io.tabular.rules import ANSWERS, CATEGORY, DATE, DURATION, NUMBER, ORDERED, TICK, Rules
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Numeric


def read_fitted_features(
    sheet: Sheet, encoding: Encoding, decimal: str | None, positions: Sequence[int] = ()
) -> list[Feature]:
    """A feature for each of the encoding's codes.

    `positions` has the place of each code's column. Without it, columns are found by name.
    """
    positions = positions or [sheet.find(name) for name in encoding.source_columns]
    # The codes of one column of several answers stand together.
    codes: dict[int, list[Code]] = defaultdict(list)
    for at, code in zip(positions, encoding.codes, strict=True):
        codes[at].append(code)
    candidates = {at: Candidate(sheet, at, decimal, own[0].rules) for at, own in codes.items()}
    for at in codes:
        sheet.check_formulas(at, share=0.5)
    numeric = [candidates[at] for at, own in codes.items() if _rules_of(own[0]).kind == NUMBER]
    check_words([each.numbers if each.fitted else each.written for each in numeric], is_fitted=True)

    features = []
    unseen = {}
    for at, own in codes.items():
        read = read_as_fitted(candidates[at], own[0])
        for feature, code in zip(read, own, strict=True):
            feature.variable = feature.variable._replace(name=code.name)
        features += read
        if levels := _unseen_levels(candidates[at], read[0], own[0]):
            unseen[at] = sheet.unseen[own[0].name] = levels
    if unseen:
        sheet.warnings.append(
            f"Levels that have no place in the fitted columns count as gaps: "
            f"{sheet.list_words(unseen)}. Correct any that are misspelt, or fit again."
        )
    return features


def read_as_fitted(candidate: Candidate, code: Code) -> list[Feature]:
    """The features of the column behind this code: one, or one for each answer."""
    rules = _rules_of(code)
    if rules.kind == ANSWERS:
        return readers.read_answers(candidate, rules)
    if rules.kind == TICK:
        return [readers.read_ticks(candidate, rules)]
    if isinstance(code, LevelCode):
        return [readers.read_levels(candidate, rules)]
    if code.steps:
        steps = dict(code.steps)
        if rules.is_inferred:  # An order that the user gave is the whole scale.
            steps = ordered.with_new_steps(steps, candidate.category)
        return [readers.read_in_order(candidate, steps, rules)]
    if code.rules is None:
        return [Feature(candidate.position, _read_without_rules(candidate, code), rules)]

    if rules.kind == DATE:
        feature = readers.read_date_column(candidate, rules, code.dates or YEAR_FIRST)
    elif rules.kind == DURATION:
        feature = readers.read_durations(candidate, rules)
    else:
        feature = readers.read_numbers(candidate, rules)
    if rules.limits:
        feature.tame(rules.limits)
    return [feature]


def _rules_of(code: Code) -> Rules:
    """A model or pickle of version 0.3.0 stores no rules, and has only these four kinds."""
    if code.rules:
        return code.rules
    if isinstance(code, LevelCode):
        return Rules(CATEGORY, code.name)
    if code.steps:
        return Rules(ORDERED, code.name)
    return Rules(DATE if code.dates else NUMBER, code.name)


def _read_without_rules(candidate: Candidate, code: NumberCode) -> Numeric:
    """As version 0.3.0 read the fitted rows: no unit, bound or gap code is known."""
    if not code.dates:
        return Numeric(code.name, candidate.written.values(candidate.decimal, trusts_points=True))
    sheet = candidate.sheet
    dates = read_dates(sheet, candidate.position, code.dates, guesses_century=True)
    if dates is None:
        problem = "this column held dates. Write them as 2024-01-31."
        raise sheet.cell_error(0, candidate.position, problem)
    return dates


def _unseen_levels(candidate: Candidate, feature: Feature, code: Code) -> list[str]:
    rules = feature.rules
    if rules.kind == ANSWERS:
        choices = answers.Choices(rules.separator, rules.answers)
        return answers.unknown_answers(candidate.text_counts, choices)
    if isinstance(feature.variable, Numeric):
        steps = feature.variable.steps
        return ordered.levels_off_the_scale(candidate.category, steps) if steps else []
    assert isinstance(code, LevelCode)
    unseen = [level for level in feature.variable.levels if level_key(level) not in code.slots]
    return [level for level in unseen if not (rules.is_inferred and is_no_answer(level))]
