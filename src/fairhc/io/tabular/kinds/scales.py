"""The usual English scales of answers, and the order of their steps."""

import re
from collections.abc import Sequence

from fairhc.io.names import level_key

_AGAINST = (
    "(disagree|dissatisfied|disapprove|oppose|difficult|worse|negative"
    "|un(satisfied|likely|important|happy|comfortable))"
)
_FOR = (
    "(agree|satisfied|approve|support|favou?r|easy|better|positive"
    "|likely|important|happy|comfortable)"
)
_DEGREES = (
    "(slightly|a little) {0}|{0} (slightly|a little)",
    "(somewhat|moderately|mostly|fairly|tend to) {0}|{0} somewhat",
    "{0}",
    "(strongly|very|much|highly) {0}|{0} strongly",
    "(extremely|completely|totally) {0}|{0} completely",
)
_AGREEMENT = [
    *(degree.format(_AGAINST) for degree in reversed(_DEGREES)),
    "neutral|neither.*|undecided|(about )?the same",
    *(degree.format(_FOR) for degree in _DEGREES),
]
_OTHER_SCALES = [
    "never < almost never|very rarely|hardly ever < rarely|seldom < occasionally"
    " < sometimes < often|frequently < very (often|frequently) < usually|most of the time"
    " < almost always < always",
    "never < rarely < yearly|annually < quarterly < monthly < weekly < daily",
    r"not at all( \w+)?|not \w+( at all)? < not (very|so|too) \w+"
    r" < (slightly|a little)( \w+)? < somewhat( \w+)? < (moderately|fairly)( \w+)?"
    r" < quite( \w+| a bit)? < important < very( \w+)?|a lot < extremely( \w+)?",
    "none < very low < low < medium|moderate|middle|average|normal < high < very high"
    " < urgent|critical|extreme",
    "terrible < very (poor|bad) < poor|bad < below average < fair < average|neutral|ok(ay)?"
    " < above average < good < very good < excellent < outstanding",
    "none < mild < moderate < severe < very severe < critical|extreme",
    "tiny < very small < small < medium < large < very large|extra large < huge",
]
# Each scale has a pattern for each step, from low to high. A column needs only some of the steps.
WORDED_SCALES = [_AGREEMENT, *(scale.split(" < ") for scale in _OTHER_SCALES)]
# Strongly disagree to strongly agree, and very dissatisfied to very satisfied.
ABBREVIATED_SCALES = [["sd", "d", "n|u|nand", "a", "sa"], ["vd", "d", "n", "s", "vs"]]

# Numbered labels with any of these words are degrees of one thing, and no list of codes.
DEGREE_WORD = re.compile(
    r"\b(never|rarely|seldom|sometimes|often|always|once|daily|weekly|not at all|very|somewhat|"
    r"slightly|strongly|extremely|moderate(ly)?|a (little|lot|bit)|much|most|least|less|more|"
    r"low(est)?|high(est)?|poor|bad|good|great|excellent|awful|terrible|worst|best|neutral|"
    r"(dis)?agree|novice|beginner|basic|intermediate|advanced|expert|junior|senior|easy|hard)\b",
    re.IGNORECASE,
)


def steps_on(scale: Sequence[str], levels: Sequence[str]) -> dict[str, int]:
    """The place on the scale of each level that has one. A number before the words is passed over.

    >>> steps_on(["low", "medium|middle", "high"], ["HIGH", "2 - Middle", "broken"])
    {'HIGH': 2, '2 - Middle': 1}
    """
    places = {}
    for level in levels:
        words = re.sub("[_-]", " ", level_key(level)).lstrip("0123456789 =:.()–")
        for place, pattern in enumerate(scale):
            if re.fullmatch(pattern, words):
                places[level] = place
                break
    return places
