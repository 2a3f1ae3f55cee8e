"""What a traveller sees of a road: its class, its name and its lanes."""

from typing import NamedTuple

import numpy as np

from ridgeway.guidance.lanes import Lanes, lanes_of
from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.vocabulary import FERRY_ROUTES, PATH_ONLY
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags.reader import TagReader, motor_directions
from ridgeway.profile.tags.way_access import way_access
from ridgeway.runtime.arrays import Bytes, Int64s, Records, UInt32s

# The ranks of roads, from the most important down. A link has the rank of its class.
_RANKS = (
    "motorway", "trunk", "primary", "secondary", "tertiary", "unclassified residential road",
    "living_street",
)  # fmt: skip
TRUNK, RESIDENTIAL, MINOR = 1, 5, len(_RANKS)  # minor are service roads and the like

MODES = "driving", "ferry", "cycling", "pushing bike", "walking"  # of travel, in OSRM's words
_FERRY, _CYCLING, _PUSHING, _WALKING = range(1, 5)

STREET = np.dtype(
    [
        ("ref", np.uint32),  # equal for equal road numbers; 0 for none
        ("rank", np.uint8),
        ("directions", np.uint8),  # the `ONEWAY` bits
        ("is_link", np.bool_),
        ("is_ramp", np.bool_),  # a link of a motorway or a trunk road
        ("is_roundabout", np.bool_),
        ("is_circular", np.bool_),  # a ring whose traffic has no right of way
        ("is_ferry", np.bool_),
        ("is_path", np.bool_),  # which a motor vehicle's steps take no notice of
        ("mode", np.uint8),  # an index of `MODES`
        ("is_toll", np.bool_),
        ("is_tunnel", np.bool_),
        ("has_name", np.bool_),
    ],
    align=True,
)


class Streets(NamedTuple):
    """The tables that the kernels of guidance read."""

    segment_tags: UInt32s
    by_set: Records  # of `STREET`, by tag set
    name_spans: Int64s  # by tag set, in `text`
    text: Bytes
    lanes: Lanes


@cached_per_network
def streets_of(network: Network) -> Streets:
    """Return the `Streets` of a network, as motor vehicles see them."""
    tags, streets = network.tags, np.zeros(network.tags.set_count, STREET)
    ranks = {name: rank for rank, names in enumerate(_RANKS) for name in names.split()}
    sets, spans = tags.spans("ref")
    streets["ref"][sets] = spans[:, 0] + 1
    streets["is_ferry"] = tags.has("route", *FERRY_ROUTES)
    streets["is_path"], streets["mode"] = tags.has(PATH_ONLY), _FERRY * streets["is_ferry"]
    streets["rank"] = tags.read("highway", lambda v: ranks.get(v.removesuffix("_link")), MINOR)
    streets["rank"][streets["is_ferry"]] = RESIDENTIAL
    streets["directions"] = motor_directions(tags)
    streets["is_link"] = tags.read("highway", lambda value: value.endswith("_link"), False)
    streets["is_ramp"] = streets["is_link"] & (streets["rank"] <= TRUNK)
    is_one_way = streets["directions"] < 3  # on a two-way ring, exits cannot be counted
    streets["is_roundabout"] = tags.has("junction", "roundabout") & is_one_way
    streets["is_circular"] = tags.has("junction", "circular") & is_one_way
    streets["is_toll"], streets["is_tunnel"] = tags.has("toll", "yes"), tags.has("tunnel", "yes")
    streets["has_name"][tags.spans("name")[0]] = True
    return Streets(
        network.lookup.segment_tags, streets, network.name_spans, network.tag_table.text,
        lanes_of(tags, streets["directions"]),
    )  # fmt: skip


def streets_for(network: Network, profile: Profile) -> Streets:
    """Return the `Streets` for a profile. A bicycle or a pedestrian sees paths, and no lanes."""
    streets = streets_of(network)
    if profile.vehicle.is_motorized:
        return streets
    by_set, reader = streets.by_set.copy(), TagReader(network.tags, profile, 0)
    by_set["rank"][by_set["is_path"]], by_set["is_path"] = RESIDENTIAL, False
    modes = np.where(way_access(reader, reader.access_and_limits()[0])[1], _PUSHING, _CYCLING)
    if profile.vehicle.vehicle_class == "foot":
        modes[:], by_set["directions"] = _WALKING, 3
        for field in ("is_roundabout", "is_circular", "is_link", "is_ramp"):
            by_set[field] = False
    by_set["mode"] = np.where(by_set["is_ferry"], _FERRY, modes)
    layout = np.zeros_like(streets.lanes.layout)
    layout.flags.writeable = streets.lanes.layout.flags.writeable  # so kernels see the same type
    return streets._replace(by_set=by_set, lanes=streets.lanes._replace(layout=layout))
