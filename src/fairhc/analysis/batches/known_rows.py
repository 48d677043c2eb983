"""Which rows of a batch were placed before, going by their IDs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairhc.algorithms.new_rows.rules import FREE
from fairhc.io.cluster_table import guarded
from fairhc.io.earlier_rows import EarlierRows
from fairhc.io.table import Dataset
from fairhc.structure.arrays import Flags, Ints

NO_MATCH = -1


@dataclass(frozen=True, eq=False)
class KnownRows:
    """A batch matched with the earlier rows."""

    earlier: EarlierRows
    checksums: Ints
    """Of the batch's rows."""
    matches: Ints
    """For each row of the batch, the earlier row with its ID, or `NO_MATCH`."""
    firsts: Ints
    """For each row of the batch, the first row of the batch with its ID. Mostly that is itself."""
    by_id: bool
    """Whether both the batch and the earlier rows have IDs to match."""

    @cached_property
    def distinct(self) -> Ints:
        """The rows of the batch that repeat no earlier one's ID."""
        return np.flatnonzero(self.firsts == np.arange(len(self.firsts)))

    @property
    def is_known(self) -> Flags:
        return self.matches != NO_MATCH

    @cached_property
    def earlier_clusters(self) -> Ints:
        """Each row's earlier cluster, or `FREE` for a row that is new."""
        # As an index, NO_MATCH picks the value that is appended.
        return np.append(self.earlier.clusters, FREE)[self.matches]

    @cached_property
    def is_unchanged(self) -> Flags:
        return np.append(self.earlier.checksums, NO_MATCH)[self.matches] == self.checksums

    @property
    def kept(self) -> Ints:
        """The cluster that each row should keep, or `FREE` if it is new or its values changed."""
        return np.where(self.is_unchanged, self.earlier_clusters, FREE)

    @cached_property
    def absent(self) -> EarlierRows:
        """The earlier rows that are not in the batch."""
        is_absent = np.ones(len(self.earlier.clusters), dtype=bool)
        is_absent[self.matches[self.is_known]] = False
        return self.earlier.take(np.flatnonzero(is_absent))


def match_rows(dataset: Dataset, checksums: Ints, earlier: EarlierRows) -> KnownRows:
    """Find each ID among the earlier ones. Of earlier rows that share an ID, the last counts."""
    earlier = _last_of_each_id(earlier)
    n = len(checksums)
    if dataset.given_ids is None:
        return KnownRows(earlier, checksums, np.full(n, NO_MATCH), np.arange(n), by_id=False)

    ids = guarded(dataset.given_ids).cast(pa.large_string())
    matches = _places(ids, earlier.ids)
    # A spreadsheet that saves either file drops the plus sign and leading zeros of a numeric ID.
    waiting = np.flatnonzero(matches == NO_MATCH)
    unclaimed = np.setdiff1d(np.arange(len(earlier.ids)), matches)
    found = _places(_as_numbers(ids.take(waiting)), _as_numbers(earlier.ids.take(unclaimed)))
    matches[waiting] = np.append(unclaimed, NO_MATCH)[found]

    by_id = bool(pc.any(pc.not_equal(earlier.ids, "")).as_py())
    return KnownRows(earlier, checksums, matches, _first_rows(ids), by_id)


def _last_of_each_id(earlier: EarlierRows) -> EarlierRows:
    backwards = np.arange(len(earlier.ids))[::-1]
    is_last = _first_rows(earlier.ids.take(backwards)) == np.arange(len(backwards))
    return earlier.take(np.flatnonzero(is_last[::-1]))


def _first_rows(ids: pa.Array) -> Ints:
    firsts = _places(ids, ids)
    return np.where(firsts == NO_MATCH, np.arange(len(ids)), firsts)


def _places(ids: pa.Array, among: pa.Array) -> Ints:
    """Where each ID first stands among the others. An empty ID matches nothing."""
    places = pc.if_else(pc.equal(ids, ""), None, pc.index_in(ids, among))
    return np.array(places.fill_null(NO_MATCH), dtype=np.int64)


def _as_numbers(ids: pa.Array) -> pa.Array:
    """Numeric IDs in their shortest form. Those that would then be alike become empty."""
    short = pc.replace_substring_regex(ids, r"^\+?0*([0-9]+)$", r"\1")
    spellings = pa.table({"short": short, "id": ids}).group_by("short")
    counted = spellings.aggregate([("id", "count_distinct")])
    ambiguous = counted["short"].filter(pc.greater(counted["id_count_distinct"], 1))
    return pc.if_else(pc.is_in(short, ambiguous.combine_chunks()), "", short)
