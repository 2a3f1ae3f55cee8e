"""Which restrictions on dangerous goods bind a vehicle.

ADR gives a tunnel a category from A to E, and a load a code from B to E. A load may not enter the
category of its own letter, nor a later one. So code B is the most restricted load.
"""

from ridgeway.profile.language.schema import Vehicle

CATEGORY_KEYS = "hazmat:adr_tunnel_cat", "hazmat:tunnel_cat"
# The suffixes of `hazmat`. `A` is no tunnel category here, but a Finnish sign that bans any load.
GROUPS = "water", "explosive", "A", "B", "C", "D", "E"


def is_restricted_load(vehicle: Vehicle, group: str) -> bool:
    """Return whether `hazmat:<group>` binds a vehicle. Only a tunnel code can rule a group out."""
    if group.upper() in ("B", "C", "D", "E"):
        return is_banned_from_tunnel(vehicle, group)
    return vehicle.is_dangerous


def is_banned_from_tunnel(vehicle: Vehicle, category: str) -> bool:
    """Return whether a vehicle may not enter a category of tunnel. An unclear one counts as E."""
    letters = [part.strip() for part in category.upper().split(";")]
    strictest = max(one if one in ("A", "B", "C", "D") else "E" for one in letters)
    code = (vehicle.tunnel_code or "B")[0]
    return vehicle.is_dangerous and code != "-" and code <= strictest
