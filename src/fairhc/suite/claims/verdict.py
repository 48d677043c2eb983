"""What a judged claim consists of."""

from collections.abc import Iterable
from typing import NamedTuple

HOLDS = "holds"
PARTLY = "holds in part"
FAILS = "fails"
TRIVIAL = "holds trivially"
UNTESTED = "not tested"


class Finding(NamedTuple):
    measured: str
    verdict: str


NOT_RUN = Finding("No study of this run can test it.", UNTESTED)


def tally(outcomes: Iterable[bool]) -> str:
    """The verdict on an empirical claim that was tried in several places.

    >>> tally([True, True]), tally([True, False]), tally([False])
    ('holds', 'holds in part', 'fails')
    """
    seen = set(outcomes)
    return PARTLY if len(seen) == 2 else HOLDS if True in seen else FAILS
