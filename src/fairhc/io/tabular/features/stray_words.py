"""Words in a column of numbers: a few are gaps, and more are refused."""

from collections.abc import Sequence

from fairhc.errors import FairHCError
from fairhc.io.names import level_key
from fairhc.io.tabular.column_numbers import ColumnNumbers
from fairhc.io.tabular.features.roles import has_codes
from fairhc.io.tabular.kinds.unfit import FEW_LEVELS
from fairhc.io.tabular.rules import CATEGORY

# Words in up to so many of a column's cells are typed answers. More show another kind of column.
_FEW_WORDS = 3
_FEW_WORDS_SHARE = 0.1
# A cure that is longer than so many options is of no use.
_MOST_DECLARED = 5


def check_words(columns: Sequence[ColumnNumbers], is_fitted: bool = False) -> None:
    """Warn once of all the words that become gaps, or refuse the columns that have too many."""
    worded = [column for column in columns if column.word_count]
    if refused := [column for column in worded if not _has_typed_answers(column)]:
        raise _word_error(refused, is_fitted)
    if worded:
        worded[0].sheet.warn_of_words({column.position: column.words() for column in worded})


def _has_typed_answers(column: ColumnNumbers) -> bool:
    """As "forty" is. A spreadsheet's formula or error is a fault of the file instead."""
    most = max(_FEW_WORDS, _FEW_WORDS_SHARE * (column.word_count + column.number_count))
    return column.word_count <= most and not any(word[0] in "=#" for word in column.words())


def _word_error(refused: Sequence[ColumnNumbers], is_fitted: bool) -> FairHCError:
    first = refused[0]
    cures = _cures_in_the_cells(refused)
    if not is_fitted:
        cures += _cures_for_the_columns(refused)
    cure = "; or ".join(cures)

    count = sum(column.word_count for column in refused)
    words = first.sheet.list_words({column.position: column.words() for column in refused})
    others = f", one of {count:,} such cells: {words}" if count > 1 else ""
    return first.word_error(f"is not a number{others}. {cure[0].upper()}{cure[1:]}.")


def _cures_in_the_cells(refused: Sequence[ColumnNumbers]) -> list[str]:
    sheet = refused[0].sheet
    cells: list[tuple[int | None, str]]
    cells = [(column.position, word.strip()) for column in refused for word in column.words()]
    if cells[0][1].startswith("="):
        return ["open and save the file in a spreadsheet, so that its formulas are computed"]
    words = {level_key(word): word for _, word in cells}
    if len(words) < len(cells) and not _is_used_elsewhere(refused, list(words.values())):
        cells = [(None, word) for word in words.values()]
    if len(words) > _MOST_DECLARED:
        return ["correct it"]
    declaring = sheet.to_declare_missing(cells)
    if len(words) < sum(column.word_count for column in refused):
        return [f"if it means no answer, make gaps with {declaring}", "correct it"]
    return ["correct it", f"make gaps with {declaring}"]


def _is_used_elsewhere(refused: Sequence[ColumnNumbers], words: Sequence[str]) -> bool:
    """Whether a column of text has one of the words as a value, as Y and N are."""
    sheet = refused[0].sheet
    if len(words) > _MOST_DECLARED:
        return False
    own = {column.position for column in refused}
    for position, column in enumerate(sheet.columns):
        has_one = position not in own and any(column.without(word) is not column for word in words)
        if has_one and not ColumnNumbers(sheet, position).number_count:
            return True
    return False


def _cures_for_the_columns(refused: Sequence[ColumnNumbers]) -> list[str]:
    sheet = refused[0].sheet
    positions = [column.position for column in refused]
    cures = []
    if all(column.distinct_numbers <= FEW_LEVELS or has_codes(column) for column in refused):
        cures.append(
            f"take the values as categories with {sheet.to_set_kind(CATEGORY, *positions)}"
        )
    columns = "columns" if len(refused) > 1 else "column"
    return [*cures, f"leave the {columns} out with {sheet.to_exclude(*positions)}"]
