"""A column of a known kind as features, with the rules by which later rows are to be read."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.names import counted, level_key, quoted
from fairhc.io.tabular.column_numbers import ColumnNumbers
from fairhc.io.tabular.dates import YEAR_FIRST, date_text, read_dates
from fairhc.io.tabular.features.candidate import Candidate
from fairhc.io.tabular.features.feature import Feature
from fairhc.io.tabular.kinds import answers, durations, gap_codes, ordered
from fairhc.io.tabular.numbers import cell_text, is_missing
from fairhc.io.tabular.rules import ANSWERS, CATEGORY, DATE, DURATION, NUMBER, ORDERED, TICK, Rules
from fairhc.io.tabular.scaling import extremes_of
from fairhc.io.tabular.variables import Numeric
from fairhc.structure.arrays import Flags

_CODES_LISTED = 4
_STEPS_LISTED = 11


def read_features_of(candidate: Candidate, kind: str, is_set: bool) -> list[Feature]:
    """The column's one feature, or one for each answer.

    Where the kind `is_set` by the user, no value that is written is taken for a gap.
    """
    rules = Rules(kind, candidate.name, is_inferred=not is_set)
    if kind == ANSWERS:
        return read_answers(candidate, _with_choices(candidate, rules))
    if kind == NUMBER:
        return [read_numbers(candidate, _with_gap_codes(candidate, rules))]
    if kind == ORDERED:
        return [_read_in_own_order(candidate, rules)]
    if kind == DATE:
        return [read_date_column(candidate, rules)]
    if kind == DURATION:
        return [read_durations(candidate, rules)]
    if kind == TICK:
        return [read_ticks(candidate, rules)]
    return [read_levels(candidate, rules)]


def read_numbers(candidate: Candidate, rules: Rules) -> Feature:
    feature = Feature(candidate.position, Numeric(candidate.name, candidate.values), rules)
    quantities = candidate.quantities
    if quantities.is_converted:
        feature.note(f"converted to {quantities.unit}")
    elif quantities.unit_cells:
        feature.note(f"the unit was taken off {counted(quantities.unit_cells, 'cell')}")
    if quantities.bound_cells:
        bounds = counted(quantities.bound_cells, "cell")
        feature.note(f"the bound is the value in {bounds}", changed=quantities.bound_cells)

    values = candidate.values
    codes = gap_codes.codes_among(values, candidate.extremes, rules)
    if rules.is_inferred:  # New rows may bring labels of their own.
        codes = sorted({*codes, *(code for code in _labelled_gaps(candidate) if code in values)})
    if codes:
        _make_gaps(feature, np.isin(values, codes), list(map(cell_text, codes)))
    return feature


def read_date_column(candidate: Candidate, rules: Rules, usual: str = YEAR_FIRST) -> Feature:
    """Where 01/02/2024 is in doubt, the `usual` order of day and month holds."""
    dates = read_dates(candidate.sheet, candidate.position, usual)
    if dates is None:
        raise _kind_error(candidate, "are no dates. Write them as 2024-01-31")
    feature = Feature(candidate.position, dates, rules)
    is_placeholder = gap_codes.placeholder_dates(dates.values)
    if rules.is_inferred:
        is_placeholder |= np.isin(dates.values, rules.gap_values)
    placeholders = np.unique(dates.values[is_placeholder]).tolist()
    if rules.is_inferred and placeholders:
        feature.rules = replace(rules, gap_values=tuple(placeholders))
        _make_gaps(feature, is_placeholder, list(map(date_text, placeholders)))
    elif placeholders:
        feature.note(f"{date_text(placeholders[-1])} is kept as a date")
    return feature


def read_durations(candidate: Candidate, rules: Rules) -> Feature:
    minutes = durations.read_minutes(candidate.column)
    if not durations.is_typed_duration(candidate.column):
        texts, codes = candidate.column.distinct
        unread = texts.take(np.unique(codes[np.isnan(minutes)])).to_pylist()
        words = [text for text in unread if not (is_missing(text) or gap_codes.is_no_answer(text))]
        if sum(candidate.text_counts[word] for word in words) > np.isfinite(minutes).sum():
            raise _kind_error(candidate, "are no lengths of time. Write them as 1:30:00")
        if words:
            candidate.sheet.warn_of_words({candidate.position: words})
    feature = Feature(candidate.position, Numeric(candidate.name, minutes), rules)
    texts = [] if durations.is_typed_duration(candidate.column) else candidate.written.words()
    has_two_parts = bool(texts) and all(text.count(":") == 1 for text in texts)
    feature.note("a:b counts as a + b/60" if has_two_parts else "in minutes")
    return feature


def read_ticks(candidate: Candidate, rules: Rules) -> Feature:
    feature = Feature(
        candidate.position, answers.read_ticks(candidate.name, candidate.column), rules
    )
    blanks = sum(count for text, count in candidate.text_counts.items() if is_missing(text))
    feature.note("a blank is no", changed=blanks)
    return feature


def read_answers(candidate: Candidate, rules: Rules) -> list[Feature]:
    choices = answers.Choices(rules.separator, rules.answers)
    indicators = answers.read_answers(candidate.name, candidate.column, choices)
    features = [Feature(candidate.position, each, rules) for each in indicators]
    features[0].note(f"a yes-or-no feature for each of {len(features)} answers")
    return features


def read_levels(candidate: Candidate, rules: Rules) -> Feature:
    levels = candidate.category
    excuses = [candidate.column.labels[value] for value in _labelled_gaps(candidate)]
    if not (rules.is_inferred and excuses):
        feature = Feature(candidate.position, levels, rules)
    else:
        keys = set(map(level_key, excuses))
        answered = levels.renamed(lambda level: "" if level_key(level) in keys else level)
        feature = Feature(candidate.position, answered, rules)
        feature.note(f"{quoted(excuses, _CODES_LISTED)} taken as no answer")
    if candidate.column.kind != "category" and candidate.written.number_count:
        feature.note("its numbers are codes")
    return feature


def read_in_order(candidate: Candidate, steps: ordered.Steps, rules: Rules) -> Feature:
    """A level that has no step is a gap."""
    feature = Feature(candidate.position, ordered.as_numbers(candidate.category, steps), rules)
    shown = list(steps)
    if len(shown) > _STEPS_LISTED:
        shown[_STEPS_LISTED - 2 : -1] = ["…"]
    feature.note(" < ".join(shown))
    return feature


def read_in_given_order(candidate: Candidate, order: Sequence[str]) -> Feature:
    """Every level must have its place in the user's `order`."""
    sheet = candidate.sheet
    column = candidate.category
    keys = set(map(level_key, order))
    if lacking := [level for level in column.levels if level_key(level) not in keys]:
        declaring = sheet.to_declare_missing([(candidate.position, each) for each in lacking[:8]])
        raise sheet.cell_error(
            int(np.argmax(column.codes == column.levels.index(lacking[0]))),
            candidate.position,
            f"the order has no place for {quoted(lacking)}. Add to it, or make such cells gaps "
            f"with {declaring}.",
        )
    return read_in_order(candidate, ordered.ranks(order), Rules(ORDERED, candidate.name))


def _read_in_own_order(candidate: Candidate, rules: Rules) -> Feature:
    column = candidate.category
    # The user may have set the kind, and so vouched that numbered labels are in order.
    steps = candidate.steps or ordered.find_steps(column, is_vouched_for=lambda: True)
    if not steps:
        cure = candidate.sheet.to_order(candidate.position, column.levels)
        raise candidate.sheet.cell_error(
            0, candidate.position, f"its levels show no order. Give it, as with {cure}."
        )
    if strays := ordered.levels_off_the_scale(column, steps):
        candidate.sheet.warn_of_words({candidate.position: strays})
    return read_in_order(candidate, steps, rules)


def _with_choices(candidate: Candidate, rules: Rules) -> Rules:
    """If the user set the kind, the cells need not show it, and the commonest separator holds."""
    counts = candidate.text_counts
    separator = max(answers.SEPARATORS, key=lambda mark: sum(mark in text for text in counts))
    choices = candidate.choices or answers.choices_with(separator, counts)
    if not choices.answers:
        raise _kind_error(candidate, "have no answer in common. Part answers with a semicolon")
    return replace(rules, separator=choices.separator, answers=choices.answers)


def _with_gap_codes(candidate: Candidate, rules: Rules) -> Rules:
    rules = replace(rules, unit=candidate.quantities.unit)
    if not rules.is_inferred:
        return rules
    gap_values = _labelled_gaps(candidate)
    values = candidate.values
    extremes = candidate.extremes
    if gap_values:
        values = np.where(np.isin(values, gap_values), np.nan, values)
        extremes = extremes_of(values)
    if _is_question_with_nines(candidate):
        gap_values += [8.0, 9.0]
    limits = gap_codes.code_limits(candidate.name, values, extremes)
    return replace(
        rules, gap_values=tuple(gap_values), low_codes=limits.low, high_codes=limits.high
    )


def _labelled_gaps(candidate: Candidate) -> list[float]:
    """The values that the file labels as "Refused" or the like."""
    labels = candidate.column.labels.items()
    return [float(value) for value, label in labels if gap_codes.is_no_answer(label)]


def _is_question_with_nines(candidate: Candidate) -> bool:
    """Whether this column and another both hold a short scale, such as 1 to 5, and a 9."""
    steps = gap_codes.scale_below_nine(candidate.values)
    sheet = candidate.sheet
    others = (at for at in range(len(sheet.names)) if at != candidate.position)
    plain = (ColumnNumbers(sheet, at).plain for at in others)
    return bool(steps) and any(
        each and gap_codes.scale_below_nine(each.values) == steps for each in plain
    )


def _make_gaps(feature: Feature, is_gap: Flags, shown: Sequence[str]) -> None:
    assert isinstance(feature.variable, Numeric)
    values = np.where(is_gap, np.nan, feature.variable.values)
    feature.variable = feature.variable._replace(values=values)
    codes = ", ".join(shown[:_CODES_LISTED]) + (" and more" if shown[_CODES_LISTED:] else "")
    feature.note(f"{codes} taken as no answer")


def _kind_error(candidate: Candidate, problem: str) -> FairHCError:
    """Most cells are not of the kind that they were to be read as."""
    sheet = candidate.sheet
    cure = f", or use {sheet.to_set_kind(CATEGORY, candidate.position)}"
    return sheet.cell_error(
        0, candidate.position, f"most cells {problem}{'' if candidate.fitted else cure}."
    )
