"""Reads the road events of a Work Zone Data Exchange feed, versions 2 to 4, as traffic rows."""

import collections
import math
from typing import Any

from ridgeway_api.feed_columns import parse_cell
from ridgeway_api.geojson import read_positions

# The share of its speed that a road keeps, by `vehicle_impact`. The format itself gives no figures.
_FACTORS = {
    "all-lanes-closed": 0.0,
    **dict.fromkeys(("alternating-one-way", "flagging", "temporary-traffic-signal"), 0.4),
    **{f"some-lanes-closed{how}": 0.7 for how in ("", "-merge-left", "-merge-right", "-split")},
    **{f"all-lanes-open{how}": 1.0 for how in ("", "-shift-left", "-shift-right")},
}
_HEADINGS = {"northbound": 0, "eastbound": 90, "southbound": 180, "westbound": 270}
_OTHER_DIRECTIONS = "inner-loop", "outer-loop", "undefined", "unknown", None
_OPPOSITE_DEGREES = 135
_NOT_FOR_TRAFFIC = "shoulder", "sidewalk", "bike", "parking", "median"  # in the types of lane
_OVER = "cancelled", "completed"

_Row = dict[str, Any]


def is_road_event(feature: Any) -> bool:
    """Return whether a GeoJSON feature is a road event."""
    properties = feature.get("properties") if isinstance(feature, dict) else None
    marks = "core_details", "vehicle_impact", "road_event_id"
    return isinstance(properties, dict) and any(key in properties for key in marks)


def read_events(
    features: list[Any], warnings: list[str], targets_only: bool
) -> list[tuple[int, _Row | str]]:
    """Return the events that have an effect: each one's number, and its row or what is wrong.

    The strictest come last, so that they count where events overlap.
    """
    rows: list[tuple[int, _Row | str]] = []
    notes: collections.Counter[str] = collections.Counter()
    for number, feature in enumerate(features, 1):
        try:
            if row := _read_event(feature, notes):
                rows.append((number, row))
        except ValueError as problem:
            rows.append((number, str(problem)))
        except (KeyError, TypeError, AttributeError, IndexError, OverflowError):
            rows.append((number, "it is no road event of the Work Zone Data Exchange"))
    warnings += [
        f"{count:,} of the events {note}" for note, count in notes.items() if not targets_only
    ]
    return sorted(rows, key=lambda one: 0 if isinstance(one[1], str) else -_mildness(one[1]))


def _mildness(row: _Row) -> float:
    return float(row["factor"] if "factor" in row else min(row["speed"] / 100, 0.99))


def _read_event(feature: Any, notes: collections.Counter[str]) -> _Row | None:
    """Return an event's row. What it leaves out is counted in `notes`."""
    event = feature["properties"] | (feature["properties"].get("core_details") or {})
    kind, lanes = event.get("event_type") or "work-zone", event.get("lanes") or []
    if kind == "detour":
        notes["are detours, which have no effect: routes find their own"] += 1
        return None
    if event.get("event_status") in _OVER:
        notes["are cancelled or completed, and have no effect"] += 1
        return None
    if event.get("restrictions") or any(lane.get("restrictions") for lane in lanes):
        notes["restrict certain vehicles, which is not applied: traffic binds all alike"] += 1
    impact = event.get("vehicle_impact") or "unknown"
    if impact != "unknown" and impact not in _FACTORS:
        raise ValueError(f"vehicle_impact is {str(impact)[:40]!r}, which the format does not have")
    factor = _FACTORS.get(impact, _factor_of_lanes(lanes))
    limit = _number(event, "reduced_speed_limit_kph")
    if limit is None and (mph := _number(event, "reduced_speed_limit")):  # before version 4
        limit = 1.609344 * mph
    if factor == 1 and not limit:
        notes["close no lane and lower no limit, and so have no effect"] += 1
        return None
    effect = {"speed": limit * factor} if limit and factor else {"factor": factor}
    times = {"start": event.get("start_date"), "end": event.get("end_date")}
    return _place_of(feature["geometry"], event, notes) | effect | times


def _number(event: _Row, name: str) -> float | None:
    """Return an event's number, which may be written as text, or None if it has none."""
    if event.get(name) in (None, ""):
        return None
    try:
        return parse_cell(name, event[name])
    except ValueError as problem:
        raise ValueError(f"{name} is {str(event[name])[:40]!r}, {problem}") from None


def _factor_of_lanes(lanes: list[Any]) -> float:
    statuses = [
        lane.get("status", lane.get("lane_status"))
        for lane in lanes
        if not any(word in lane.get("type", lane.get("lane_type", "")) for word in _NOT_FOR_TRAFFIC)
    ]
    if statuses and set(statuses) == {"closed"}:
        return _FACTORS["all-lanes-closed"]
    if any(status.startswith("alternating") for status in statuses):
        return _FACTORS["alternating-one-way"]
    is_narrowed = any(status.startswith(("closed", "merge")) for status in statuses)
    return _FACTORS["some-lanes-closed" if is_narrowed else "all-lanes-open"]


def _place_of(geometry: Any, event: _Row, notes: collections.Counter[str]) -> _Row:
    """Return the fields that name an event's road.

    Traffic runs in the order of the coordinates. `direction` is only the road's signed one, so it
    overrules that order only where the compass or the mileposts plainly disagree with the order,
    and the other of the two does not back it.
    """
    direction = event.get("direction")
    if direction not in _HEADINGS and direction not in _OTHER_DIRECTIONS:
        raise ValueError(f"direction is {str(direction)[:40]!r}, which the format does not have")
    heading, positions = _HEADINGS.get(direction or ""), geometry["coordinates"]
    try:
        positions = read_positions([positions] if geometry["type"] == "Point" else positions)
    except ValueError as problem:
        raise ValueError(f"geometry: {problem}") from None
    (lon, lat), (end_lon, end_lat) = positions[0], positions[-1]
    if all(position == positions[0] for position in positions):
        return {"lon": lon, "lat": lat, "heading": heading}
    if heading is None:
        return {"geometry": geometry, "direction": "both" if direction == "undefined" else None}
    bearing = math.degrees(math.atan2((end_lon - lon) * math.cos(math.radians(lat)), end_lat - lat))
    first, last = (_number(event, f"{end}_milepost") for end in ("beginning", "ending"))
    rise = 0 if first is None or last is None else last - first  # they rise to the north and east
    by_mileposts = rise and (1 if (rise > 0) == (heading < 180) else -1)
    angle = abs((bearing - heading + 180) % 360 - 180)
    if by_mileposts + (angle < 180 - _OPPOSITE_DEGREES) - (angle > _OPPOSITE_DEGREES) >= 0:
        return {"geometry": geometry}
    notes["are drawn against their direction, and count in that direction"] += 1
    return {"geometry": geometry, "direction": "backward"}
