"""Keys and values in a profile that are probably misspelt. This needs no map."""

from collections.abc import Iterator

from ridgeway.network.vocabulary import CARRIERS, HIGHWAYS, PATHS, WIDER_CLASS
from ridgeway.profile.language.schema import Access, Condition
from ridgeway.profile.language.spelling import NameIndex, described, quoted, visible

# Keys whose values are lower-case words from a fixed list.
WORD_KEYS = (
    "highway", "route", "junction", "service", "surface", "barrier", "railway", "traffic_calming",
    "smoothness", "tracktype", "access", "vehicle", "bicycle", "foot", "bridge", "tunnel", "ford",
    "toll", "oneway", "lit", "hazmat", "hov", "motorroad", *WIDER_CLASS,
)  # fmt: skip
COMMON_KEYS = NameIndex((
    *WORD_KEYS, "name", "ref", "lanes", "layer", "incline", "width", "duration", "maxspeed",
    "maxheight", "maxwidth", "maxlength", "maxweight", "maxaxleload",
))  # fmt: skip
_WAY_HIGHWAYS = (*HIGHWAYS, *PATHS)
_NODE_HIGHWAYS = (
    "traffic_signals", "crossing", "stop", "give_way", "mini_roundabout", "turning_circle",
    "motorway_junction", "speed_camera", "bus_stop",
)  # fmt: skip
_HIGHWAY_VALUES = NameIndex((*_WAY_HIGHWAYS, *_NODE_HIGHWAYS))
_BOOLEANS = {"true": "yes", "false": "no"}


class KnownTags:
    """The keys and values that are spelt rightly. Without a map, only the common ones are known."""

    def meant_key(self, key: str) -> str | None:
        """The key that this one is probably a misspelling of."""
        if key in COMMON_KEYS:
            return None
        return COMMON_KEYS.mistyped(key) or (visible(key) if visible(key) != key else None)

    def meant_value(self, key: str, value: str) -> str | None:
        """The value that this one is probably a misspelling of."""
        meant = visible(value)
        meant = _BOOLEANS.get(meant.lower(), meant.lower() if key in WORD_KEYS else meant)
        if key == "highway":
            meant = _HIGHWAY_VALUES.mistyped(meant) or meant
        return None if meant == value else meant


def condition_slips(key: str, condition: Condition, known: KnownTags) -> Iterator[str]:
    """A phrase for a misspelt key, and for each misspelt value, of one condition."""
    if (meant := known.meant_key(key)) is not None:
        yield f"the key {described(key)} is probably meant to be {quoted(meant)}"
    for given in (condition.one_of, condition.none_of):
        yield from _value_slips(key, given or [], known)


def access_slips(access: Access) -> Iterator[tuple[str, str]]:
    """The name of a list in `access`, and a phrase, for each misspelt value in it."""
    for name, key in {
        "open": "access",
        "ends_only": "access",
        "passable_barriers": "barrier",
    }.items():
        for slip in _value_slips(key, getattr(access, name), KnownTags()):
            yield name, slip


def never_holds(key: str, condition: Condition, on_nodes: bool) -> str | None:
    """Why a condition holds on no map at all, if that is so."""
    lower = [bound for bound in (condition.above, condition.at_least) if bound is not None]
    upper = [bound for bound in (condition.below, condition.at_most) if bound is not None]
    if lower and upper:
        least, most = max(lower), min(upper)
        if least > most or (least == most and least in (condition.above, condition.below)):
            return f"no number lies within the bounds of {quoted(key)}"
    if condition.one_of is None:
        return None
    denied = set(condition.none_of or ())
    if not (wanted := set() if "*" in denied else set(condition.one_of) - denied):
        return f"no value of {quoted(key)} is both listed and not denied"
    if key == "highway":
        tag = f"highway={quoted(min(wanted))}"
        if wanted <= {*CARRIERS}:
            return f"{quoted(min(wanted))} is a value of 'route', not of 'highway'"
        if wanted <= {*(_WAY_HIGHWAYS if on_nodes else _NODE_HIGHWAYS)}:
            return f"{tag} is a tag of {'ways; use when' if on_nodes else 'nodes; use when_node'}"
    return None


def _value_slips(key: str, given: list[str], known: KnownTags) -> Iterator[str]:
    listed = dict.fromkeys(given)  # a list such as [yes, true] names its variants on purpose
    for value in listed:
        if (meant := known.meant_value(key, value)) is not None and meant not in listed:
            yield f"the value {described(value)} is probably meant to be {quoted(meant)}"
        elif key in WORD_KEYS and ("," in value or "|" in value or "*" in value != "*"):
            yield f"{quoted(value)} is compared as one text; list several values as [a, b]"
