"""What a judged claim consists of."""

from collections.abc import Iterable
from typing import NamedTuple

HOLDS = "holds"
TRIVIAL = "holds trivially"
PARTLY = "holds in part"
FAILS = "fails"
# The claim was tested, but no change stands out from the noise between replicates.
INCONCLUSIVE = "inconclusive"
# The settings were run, but too few of them give trees that could show a trend.
NOT_TESTABLE = "not testable at this n"
# The paper does not say what its figures measure.
NOT_COMPARABLE = "not comparable"
UNTESTED = "not tested"

# The verdicts on claims that were put to a test.
TESTED = (HOLDS, TRIVIAL, PARTLY, INCONCLUSIVE, FAILS)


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
    if True not in seen:
        return FAILS
    return PARTLY if False in seen else HOLDS
