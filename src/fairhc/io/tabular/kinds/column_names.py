"""What a column's name says of it. The names that are known here are English."""

import re

_PERSON = "user|customer|cust|client|person|patient|student|emp|employee|resp|respondent|member"
_THING = f"({_PERSON}|case|subject|record|row|account|order|household|invoice|serial|phone)"
_SERIAL = "(number|no|nr|num|nbr|key|#)"

# Each pattern must match all of a name's words, joined by spaces.
ID = re.compile(rf"(\w+ ){{0,3}}(u?u?id|guid|identifier|ssn|{_THING}id)|id( \w+){{1,2}}")
SERIAL = re.compile(rf"(.* )?{_THING} ?{_SERIAL}|row ?names?")
ANY_NUMBERING = re.compile(rf"(.* )?{_SERIAL}")
PHONE = re.compile(r"(.* )?((tele)?phone|mobile)")
COUNTER = re.compile(r"row|index|idx|no|nr|obs|unnamed \d+|(s|sl|sr) no")
CODE = re.compile(r"(\w+ ){0,2}(code|zip|zipcode|postcode|fips|sku)")
DATE = re.compile(
    r"(.* )?(date|dob|birthday|timestamp|datetime|\w+ed (at|on))|date \w+|hired|joined|born"
)
# Any of these makes a measurement of the other words, as in lines_of_code or sales_to_date.
_JOINERS = frozenset(["has", "is", "of", "per", "to", "in", "by", "since", "n", "avg", "mean"])

_PERSONAL = re.compile(
    rf"({_PERSON}|sur|first|middle|last|given|family|full)? ?name|first|last|"
    r"(.* )?(email|address|comments?|remarks|notes|text|url)"
)

# Each of these patterns must match one word of a name.
MEASURE_WORD = re.compile(
    r"age|years?|income|pay|salary|wage|price|amount|balance|hours|days|score|weight|height|count|"
    r"total|population|revenue"
)
_MONEY_WORD = re.compile(
    r"(price|fee|cost|amount|amt|pay|payment|income|salary|wage|spend|rent|revenue|sale|gain|"
    r"balance|bill|charge|fare|budget|value|total|profit|loan|tip|usd|eur|gbp)s?|loss"
)
_NOT_MONEY_WORD = re.compile(r"age|hours|days|weeks|months|years|count|score|weight|height")
NEVER_NEGATIVE_WORD = re.compile(r"age|hours|height|weight|children|kids|siblings|size|count")
SIGNED_WORD = re.compile(
    r"change|diff|difference|delta|gain|loss|gap|net|balance|growth|shift|offset|trend|margin|"
    r"profit|return|z|std|cent(e?re|er)d|scaled|vs|late|delay|left|remaining|extra|overtime|"
    r"temp|temperature|score"
)
COUNTED_GROUP_WORD = re.compile(r"disability|disabled|religious|male|female|hispanic|latino")
DURATION_WORD = re.compile(r"duration|elapsed|length|spent|taken|lap|pace|wait|waiting|runtime")
CLOCK_WORD = re.compile(r"start|end|clock|arrival|departure|timestamp|at|day|date|created")
WEIGHT_WORD = re.compile(r"w(eigh|g)?t\w*")

_SURVEY_WEIGHT = re.compile(
    r"(\w+ ){0,2}(survey|svy|sample|sampling|design|replicate|raking|raked|calibration|"
    r"(post ?)?stratification) ?w(eigh|g)?ts?( ?\d+)?"
    # The names that the large public surveys use, such as the ACS, CPS, ESS, GSS and NHANES.
    r"|p?wgtp\d*|(per|hh|asec|asech|rep|llcp|fin|final)wt\d*|repwtp\d+|(fnl|fin|hh|per|pw\w+)wgt"
    r"|[pd]weight|anweight|pspwght|wtfinl|wtss(all|nr|ps|nrps)?|wt(int|mec)(\dyr|prp)|wtfa( \w+)?"
)

_PROTECTED = re.compile(
    r"race|racial|ethnicity|ethnic|sex|gender|religion|religious|disability|disabled|sexuality|"
    r"sexual orientation|caste|nationality|national origin|hispanic|hispan|hisp|latino|rac[123]p|"
    r"male|female"
)
# Words that can stand beside those without making the column about something else.
_BESIDE_PROTECTED = re.compile(
    rf"{_PERSON}|applicant|participant|child|what|which|is|are|do|you|your|have|has|a|s|and|or|"
    r"self|reported|assigned|at|birth|legal|biological|identity|group|origin|background|status|"
    r"affiliation|category|cat|code|coded|recode|flag|q?\d+|"
    # A column that was split into indicators has a level in its name.
    r"[fm]|man|woman|white|black|asian|other"
)


def name_words(name: str) -> list[str]:
    """A name's words in lower case.

    >>> name_words("EmployeeNumber"), name_words("customerID"), name_words("id_student")
    (['employee', 'number'], ['customer', 'id'], ['id', 'student'])
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W_]+|#", spaced.casefold()) or [""]


def is_named(pattern: re.Pattern[str], name: str) -> bool:
    """Whether the whole name matches, and has no word that makes a measurement of it."""
    words = name_words(name)
    return bool(pattern.fullmatch(" ".join(words))) and _JOINERS.isdisjoint(words)


def has_word(pattern: re.Pattern[str], name: str) -> bool:
    """Whether any one word of the name matches."""
    return any(pattern.fullmatch(word) for word in name_words(name))


def is_named_as_id(name: str) -> bool:
    """As customerID is, but not id_score."""
    return is_named(ID, name) and not MEASURE_WORD.fullmatch(name_words(name)[-1])


def is_named_as_date(name: str) -> bool:
    return is_named(DATE, name) or name_words(name) == ["date", "of", "birth"]


def is_named_as_measure(name: str) -> bool:
    # R calls its row numbers X, with a capital, so only small letters name an axis.
    is_axis = re.fullmatch(r"[xyz]\d*", name) is not None
    return is_axis or has_word(MEASURE_WORD, name)


def is_named_as_money(name: str) -> bool:
    """As order_total is, but not total_hours."""
    return has_word(_MONEY_WORD, name) and not has_word(_NOT_MONEY_WORD, name)


def is_named_as_personal(name: str) -> bool:
    """Whether the column seems to hold people's names, addresses or remarks."""
    return _PERSONAL.fullmatch(" ".join(name_words(name))) is not None


def is_named_as_survey_weight(name: str) -> bool:
    """
    >>> [is_named_as_survey_weight(name) for name in ("PWGTP", "SampleWeight", "birthwgt")]
    [True, True, False]
    """
    return _SURVEY_WEIGHT.fullmatch(_last_part(name)) is not None


def is_named_as_protected(name: str) -> bool:
    """Whether the whole name is that of a protected attribute.

    >>> [is_named_as_protected(name) for name in ("What is your race?", "race_distance")]
    [True, False]
    """
    other_words, count = re.subn(rf"\b({_PROTECTED.pattern})\b", "", _last_part(name))
    return count > 0 and all(_BESIDE_PROTECTED.fullmatch(word) for word in other_words.split())


def _last_part(name: str) -> str:
    """The words of a name, or of its lower row if it was joined from a header of two rows."""
    return " ".join(name_words(name.rpartition(": ")[2]))
