"""Reads the conditions of time in tags, and rewrites tags as they stand at some moment.

A *condition* is a text in the syntax of `opening_hours`, such as `Mo-Fr 07:00-09:00`. It comes
from a conditional tag, or from the older keys `day_on`, `hour_on` and `date_on`.
"""

import functools
import re
from collections.abc import Container, Mapping

from ridgeway.network.vocabulary import VEHICLE_CLASSES
from ridgeway.profile.tags.conditional import ALWAYS, is_about_the_trip, split_clauses

OLD_TIME_KEYS = ("day_on", "day_off", "hour_on", "hour_off", "date_on", "date_off", "time")
MAX_CONDITIONS = 6  # on one way, node or relation; any further ones count as unreadable
# Their months in the northern hemisphere, and in the southern.
SEASONS = {
    "winter": ("Nov-Mar", "May-Sep"),
    "spring": ("Mar-May", "Sep-Nov"),
    "summer": ("May-Sep", "Nov-Mar"),
    "autumn": ("Sep-Nov", "Mar-May"),
}

_ACCESS_KEYS = {"access", "vehicle", *VEHICLE_CLASSES}
_STEMS = "|".join([*_ACCESS_KEYS, r"N\d", "oneway", r"max(?!stay)\w+", "restriction"])
_TIMED_KEY = re.compile(
    rf"(?!.*:(horse|tram|mofa)\b)({_STEMS}|hazmat|hov|trailer)(:.*)?:conditional"
)
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_MONTH_ENDINGS = "uary|ruary|ch|il|e|y|ust|tember|t|ober|ember"
# Spellings that mappers use, and that the specification lacks.
_SPELLINGS = (
    (r"\s*(?:--|[\u2013\u2014])\s*", "-"),
    (r"\b(mo|tu|we|th|fr|sa|su)(?:n|e|es|d|dnes|u|ur|urs|i|t|tur)?(?:day)?(?![a-z])", r"\1 "),
    (rf"\b({'|'.join(_MONTHS)})(?:{_MONTH_ENDINGS})?\b", lambda m: m[1].title()),
    (r"\b(\d{4})-(0\d|1[0-2])-(\d\d)\b", lambda m: f"{m[1]} {_MONTHS[int(m[2]) - 1]} {m[3]}"),
    (
        r"\b(\d\d?)(?::(\d\d))? ?([ap])m\b",
        lambda m: f"{int(m[1]) % 12 + 12 * (m[3] in 'pP')}:{m[2] or '00'}",
    ),
    (r"\b(\d\d?:\d\d):00\b", r"\1"),
    (r"(?<=[a-z]) +(?=[-,;\[]|$)", ""),
    (r"\s+", " "),
    (r"\b(mo|tu|we|th|fr|sa|su)\b", lambda m: m[1].title()),
    (r"\b(ph|sh)\b", lambda m: m[1].upper()),
    (rf"\b({'|'.join(SEASONS)}|sunrise|sunset|dawn|dusk)\b", lambda m: m[1].lower()),
)
_RESTRICTING = {"no", "private", "destination", "delivery", "customers", "permit"}


def may_depend_on_time(key: str) -> bool:
    """Return whether a key can tie the access or speed of a motor vehicle to a time."""
    return key in OLD_TIME_KEYS or _TIMED_KEY.fullmatch(key) is not None


@functools.lru_cache(maxsize=2**16)
def read_condition(term: str) -> str | None:
    """Return a term in the form that `opening_hours` takes, or None if it is no such time.

    Nobody publishes school holidays for all countries. So `SH off` is taken to exclude nothing,
    and any other use of them cannot be read.
    """
    import opening_hours

    for pattern, replacement in _SPELLINGS:
        term = re.sub(pattern, replacement, term, flags=re.IGNORECASE)
    if '"' in term or "unknown" in term or re.search(r"SH(?!(,PH)? (off|closed))", term):
        return None
    return term.strip() if opening_hours.validate(with_months(term.strip(), False)) else None


def with_months(condition: str, is_southern: bool) -> str:
    """Return a condition with months in place of its seasons."""
    return re.sub("|".join(SEASONS), lambda found: SEASONS[found[0]][is_southern], condition)


def conditions_in(tags: Mapping[str, str]) -> list[str]:
    """Return the distinct conditions of some tags that can be read, in a fixed order."""
    terms = [old_condition(tags), *_time_terms(tags)]
    return sorted({*filter(None, map(read_condition, filter(None, terms)))})[:MAX_CONDITIONS]


def unread_conditions(tags: Mapping[str, str]) -> list[str]:
    """Return the terms of some tags that neither the clock nor the vehicle can decide."""
    known, terms = conditions_in(tags), [old_condition(tags), *_time_terms(tags)]
    return [term for term in terms if term and read_condition(term) not in known]


def tags_when(tags: Mapping[str, str], holding: Container[str]) -> dict[str, str]:
    """Return tags as they stand while some of their conditions hold, and the others do not."""
    known, result = conditions_in(tags), dict(tags)

    def decide(term: str) -> str:
        condition = None if is_about_the_trip(term) else read_condition(term)
        return term if condition not in known else ALWAYS if condition in holding else ""

    for key in filter(_TIMED_KEY.fullmatch, tags):
        # Clauses with one condition name several groups of users. The first is the widest.
        values = {tuple(terms): value for value, terms in reversed(split_clauses(tags[key]))}
        decided = ((value, [*map(decide, terms)]) for terms, value in reversed(values.items()))
        result[key] = "; ".join(f"{v} @ ({' AND '.join(t)})" for v, t in decided if all(t))
    if (old := old_condition(tags)) and (outcome := decide(old)) != old:
        dropped = [*OLD_TIME_KEYS, *([] if outcome else _keys_under_old_condition(tags))]
        result = {key: value for key, value in result.items() if key not in dropped}
    return result


def old_condition(tags: Mapping[str, str]) -> str:
    """Return the condition that `OLD_TIME_KEYS` give, or "" if there are none."""

    def spans(stem: str) -> str:
        starts, ends = (tags.get(f"{stem}_{end}", "").split(";") for end in ("on", "off"))
        pairs = zip(starts, ends + [""] * len(starts), strict=False)
        return ",".join("-".join(_old_value(stem, one) for one in two if one) for two in pairs)

    return " ".join(filter(None, [spans("date"), spans("day"), spans("hour"), tags.get("time")]))


def _old_value(stem: str, value: str) -> str:
    value = value.strip()
    if stem == "date" and (match := re.fullmatch(r"(?:--)?(0[1-9]|1[0-2])-(\d\d)", value)):
        return f"{_MONTHS[int(match[1]) - 1]} {match[2]}"
    return f"{value}:00" if stem == "hour" and value.isdecimal() else value


def _keys_under_old_condition(tags: Mapping[str, str]) -> list[str]:
    """Return the keys that hold only at the times of `OLD_TIME_KEYS`.

    Beside a permission for some vehicles it is unclear what the times refer to, so all tags stay.
    """
    access = [key for key in tags if key in _ACCESS_KEYS]
    is_clear = all(tags[key] in _RESTRICTING for key in access)
    bans = [key for key in tags if key.startswith("restriction") and "conditional" not in key]
    return bans + access * is_clear


def _time_terms(tags: Mapping[str, str]) -> list[str]:
    clauses = (
        one for key in filter(_TIMED_KEY.fullmatch, tags) for one in split_clauses(tags[key])
    )
    return [term for _, terms in clauses for term in terms if not is_about_the_trip(term)]
