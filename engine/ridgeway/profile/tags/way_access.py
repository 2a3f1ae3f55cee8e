"""Decides which ways a vehicle may use by their class and access tags, and where it is pushed."""

import re

import numpy as np

from ridgeway.network.vocabulary import FERRY_ROUTES, PATHS
from ridgeway.profile.language.schema import Vehicle
from ridgeway.profile.tags.attribute_column import AttributeColumn
from ridgeway.profile.tags.reader import CLOSED, OPEN, TagReader
from ridgeway.runtime.arrays import Bools

_GENERAL_ACCESS = re.compile(r"access(:lanes|:forward|:backward|:conditional)*")
_PEDESTRIAN = Vehicle.model_validate({"class": "foot"})


def way_access(reader: TagReader, access: AttributeColumn) -> tuple[AttributeColumn, Bools]:
    """Return each tag set's status before any rule, and whether the vehicle is pushed there.

    `access` is the status by the access tags alone, which is NaN where there is none.
    """
    tags, profile = reader.tags, reader.profile
    status = AttributeColumn.constant(tags.set_count, OPEN)
    status.take_stricter(access)
    for key, classes in _by_key(profile.access.by_permission).items():
        unpermitted = tags.read(key, classes.__contains__, False)
        unpermitted[unpermitted] = [
            own is None or _GENERAL_ACCESS.fullmatch(own) is not None
            for own in access.key[unpermitted]
        ]
        status.assign(unpermitted, CLOSED, key)
    if profile.vehicle.is_motorized:
        _close_passenger_ferries(reader, access, status)
    return status, _open_for_pushing(reader, access, status)


def _by_key(classes: list[str]) -> dict[str, set[str]]:
    """Return some classes of road by the key whose values they are."""
    return {"highway": {*classes} - {*FERRY_ROUTES}, "route": {*classes} & {*FERRY_ROUTES}}


def _close_passenger_ferries(
    reader: TagReader, access: AttributeColumn, status: AttributeColumn
) -> None:
    """Close the ferries whose tags admit people or bicycles, and say nothing of the vehicle."""
    tags = reader.tags
    is_silent = tags.has("route", "ferry") & np.isnan(access.value) & ~tags.has("motorcar", "yes")
    for key in ("bicycle", "foot"):
        status.assign(is_silent & tags.read(key, lambda value: value != "no", False), CLOSED, key)
    status.assign(is_silent & tags.has("ferry", *PATHS), CLOSED, "ferry")


def _open_for_pushing(reader: TagReader, access: AttributeColumn, status: AttributeColumn) -> Bools:
    """Give a pedestrian's status to the ways where the vehicle may be pushed, and return those.

    A ban that names the vehicle's own class holds for pushing too.
    """
    tags, profile, own = reader.tags, reader.profile, reader.vehicle.vehicle_class
    if profile.pushing is None:
        return np.zeros(tags.set_count, np.bool_)
    walker = TagReader(tags, profile.model_copy(update={"vehicle": _PEDESTRIAN}), reader.side)
    on_foot = walker.access_and_limits()[0]
    is_pushed = (status.value == CLOSED) & (on_foot.value != CLOSED)
    for key, classes in _by_key(profile.access.by_permission).items():
        is_pushed &= ~tags.read(key, (classes - {*profile.pushing.classes}).__contains__, False)
    is_pushed[is_pushed] = [own not in (key or "") for key in access.key[is_pushed]]
    status.assign(is_pushed, np.fmax(on_foot.value[is_pushed], OPEN), on_foot.key[is_pushed])
    is_pushed |= tags.has(own, "dismount") | tags.has("highway", "steps")
    return np.asarray(is_pushed & ~tags.has("route", *FERRY_ROUTES))
