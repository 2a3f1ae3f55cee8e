"""Compares the lengths and costs that a table of edges states with its geometry."""

import numpy as np

from ridgeway.importer.tables.roles import LENGTH_UNITS, UNIT_SIZES, Column, Roles
from ridgeway.importer.tables.table import Report, Table
from ridgeway.network.geometry import METRES_PER_DEGREE
from ridgeway.runtime.arrays import Bools, Floats

_TOLERANCE, _SLACK_METRES = 0.1, 5.0
_MAX_DETOUR = 3.0  # of the usual road over the straight line
_LONGEST_USUAL_METRES = 50_000


def read_lengths(
    table: Table, roles: Roles, drawn: Floats, is_undrawn: Bools, report: Report
) -> Floats:
    """Return each row's metres: its geometry's, or for one without a geometry the stated length.

    The unit of the lengths is found if need be, and set in `roles`.
    """
    if np.median(drawn) > _LONGEST_USUAL_METRES:
        report.warnings.append(
            f"the usual line is {np.median(drawn) / 1000:,.0f} km long, so the coordinates may not "
            "be degrees; --crs names their coordinate system"
        )
    if "length" not in roles:
        return drawn
    heading, unit = roles["length"]
    stated = table.floats(heading)
    if not (is_known := (stated > 0) & (drawn > 0)).any():
        return drawn
    ratio = float(np.median(stated[is_known] / drawn[is_known]))
    if not unit and 0.9 < ratio * METRES_PER_DEGREE < 2 and not is_undrawn.any():
        return drawn  # in degrees, as a GIS works them out
    fitting = [
        one for one in LENGTH_UNITS if 1 - _TOLERANCE < ratio * UNIT_SIZES[one] < _MAX_DETOUR
    ]
    if fitting and unit not in fitting:
        found = min(fitting, key=UNIT_SIZES.__getitem__)
        if unit:
            problem = f"{heading} is said to be in {unit}, which disagrees with the geometry"
            report.warnings.append(f"{problem}; it is read in {found}")
        unit = found
    roles["length"] = Column(heading, unit := unit or "metres")
    stated = stated * UNIT_SIZES[unit]
    is_used = is_undrawn & (stated >= drawn) & bool(fitting)
    disagrees = np.abs(stated - drawn) > _TOLERANCE * drawn + _SLACK_METRES
    problem = f"have a {heading} that disagrees with their geometry, which counts"
    report.warn_of_rows(table, disagrees & ~is_used, problem)
    return np.where(is_used, stated, drawn)


def warn_of_costs(table: Table, roles: Roles, metres: Floats, report: Report) -> None:
    """Warn if the costs are no lengths, and nothing else gives a speed."""
    if "cost" in roles and roles.keys().isdisjoint(["speed", "seconds"]):
        costs = table.floats(heading := roles["cost"].heading)
        rates = (costs / np.maximum(metres, 0.01))[costs > 0]
        if len(rates) and np.quantile(rates, 0.9) > 1.5 * np.quantile(rates, 0.1):
            report.warnings.append(
                f"{heading} has no known unit, and only closes a direction; if it is a time, give "
                f"--column seconds={heading}"
            )
