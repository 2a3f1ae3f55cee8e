"""Finds misspelt keys and values in a profile, and conditions that cannot hold, without a map."""

from collections.abc import Iterator

from ridgeway.network.vocabulary import FERRY_ROUTES, FOOTWAYS, HIGHWAYS, PATHS, VEHICLE_CLASSES
from ridgeway.profile.language.quoting import quote, quote_naming_invisible, strip_invisible
from ridgeway.profile.language.schema import Access, Condition
from ridgeway.profile.language.spelling import NameIndex

# Keys whose values are lower-case words from a fixed list.
WORD_KEYS = (
    "highway", "route", "junction", "service", "surface", "barrier", "railway", "traffic_calming",
    "smoothness", "tracktype", "access", "vehicle", "bicycle", "foot", "bridge", "tunnel", "ford",
    "toll", "oneway", "lit", "hazmat", "hov", "motorroad", *VEHICLE_CLASSES,
)  # fmt: skip
COMMON_KEYS = NameIndex((
    *WORD_KEYS, "name", "ref", "lanes", "layer", "incline", "width", "duration", "maxspeed",
    "maxheight", "maxwidth", "maxlength", "maxweight", "maxaxleload",
))  # fmt: skip
_WAY_HIGHWAYS = (*HIGHWAYS, *PATHS, *FOOTWAYS)
_NODE_HIGHWAYS = (
    "traffic_signals", "crossing", "stop", "give_way", "mini_roundabout", "turning_circle",
    "motorway_junction", "speed_camera", "bus_stop",
)  # fmt: skip
_HIGHWAY_VALUES = NameIndex((*_WAY_HIGHWAYS, *_NODE_HIGHWAYS))
_BOOLEANS = {"true": "yes", "false": "no"}


class KnownTags:
    """Corrects keys and values by a list of common tags. `MapTags` adds those of a map."""

    def correct_key(self, key: str) -> str | None:
        """Return the probable spelling of a misspelt key, or None if it looks correct."""
        if key in COMMON_KEYS:
            return None
        return COMMON_KEYS.correct_typo(key) or (
            strip_invisible(key) if strip_invisible(key) != key else None
        )

    def correct_value(self, key: str, value: str) -> str | None:
        """Return the probable spelling of a misspelt value, or None if it looks correct."""
        correction = strip_invisible(value)
        correction = _BOOLEANS.get(
            correction.lower(), correction.lower() if key in WORD_KEYS else correction
        )
        if key == "highway":
            correction = _HIGHWAY_VALUES.correct_typo(correction) or correction
        return None if correction == value else correction


def condition_misspellings(key: str, condition: Condition, known: KnownTags) -> Iterator[str]:
    """Yield a phrase for the key of a condition, and for each of its values, that is misspelt."""
    if (correction := known.correct_key(key)) is not None:
        yield f"the key {quote_naming_invisible(key)} is probably meant to be {quote(correction)}"
    for given in (condition.one_of, condition.none_of):
        yield from _value_misspellings(key, given or [], known)


def access_misspellings(access: Access) -> Iterator[tuple[str, str]]:
    """Yield the list's name and a phrase for each misspelt value in the lists of `access`."""
    for name, key in {
        "open": "access",
        "ends_only": "access",
        "passable_barriers": "barrier",
    }.items():
        for phrase in _value_misspellings(key, getattr(access, name), KnownTags()):
            yield name, phrase


def why_never_holds(key: str, condition: Condition, on_nodes: bool) -> str | None:
    """Return the reason why a condition cannot hold on any map, or None if it can hold."""
    lower = [bound for bound in (condition.above, condition.at_least) if bound is not None]
    upper = [bound for bound in (condition.below, condition.at_most) if bound is not None]
    if lower and upper:
        minimum, maximum = max(lower), min(upper)
        if minimum > maximum or (
            minimum == maximum and minimum in (condition.above, condition.below)
        ):
            return f"no number lies within the bounds of {quote(key)}"
    if condition.one_of is None:
        return None
    denied = set(condition.none_of or ())
    if not (wanted := set() if "*" in denied else set(condition.one_of) - denied):
        return f"no value of {quote(key)} is both listed and not denied"
    if key == "highway":
        tag = f"highway={quote(min(wanted))}"
        if wanted <= {*FERRY_ROUTES}:
            return f"{quote(min(wanted))} is a value of 'route', not of 'highway'"
        if wanted <= {*(_WAY_HIGHWAYS if on_nodes else _NODE_HIGHWAYS)}:
            return f"{tag} is a tag of {'ways; use when' if on_nodes else 'nodes; use when_node'}"
    return None


def _value_misspellings(key: str, given: list[str], known: KnownTags) -> Iterator[str]:
    listed = dict.fromkeys(given)  # a list such as [yes, true] names its variants on purpose
    for value in listed:
        if (correction := known.correct_value(key, value)) is not None and correction not in listed:
            written = quote_naming_invisible(value)
            yield f"the value {written} is probably meant to be {quote(correction)}"
        elif key in WORD_KEYS and ("," in value or "|" in value or "*" in value != "*"):
            yield f"{quote(value)} is compared as one text; list several values as [a, b]"
