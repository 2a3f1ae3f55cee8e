"""Loads or compiles every kernel before the first request needs it."""

from pathlib import Path

import numpy as np

from ridgeway.network.polyline import encode_polyline
from ridgeway.router import Router
from ridgeway.runtime.jit import compile_notice
from ridgeway.runtime.progress import quiet
from ridgeway.runtime.temporary import temporary_folder

_SIDE = 6  # streets in each direction
_SPACING = 0.002  # degrees
_TRIP = [(0.001, 0.0), (0.009, 0.01)]


def warm_up() -> None:
    """Load or compile the kernels, by making one call of each kind on a small grid of streets."""
    with temporary_folder() as folder, quiet():
        _make_calls(Router.open(_write_grid(folder / "grid.osm")))


def _write_grid(path: Path) -> Path:
    ids = np.arange(1, _SIDE**2 + 1).reshape(_SIDE, _SIDE)
    lines = [
        f'<node id="{node}" lon="{column * _SPACING}" lat="{row * _SPACING}"/>'
        for (row, column), node in np.ndenumerate(ids)
    ]
    for way, nodes in enumerate([*ids, *ids.T], 1):
        members = "".join(f'<nd ref="{node}"/>' for node in nodes)
        lines.append(f'<way id="{way}">{members}<tag k="highway" v="residential"/></way>')
    path.write_text(f'<osm version="0.6">{"".join(lines)}</osm>')
    return path


def _make_calls(router: Router) -> None:
    route = router.route(_TRIP, steps=True, annotations=True, alternatives=1)
    assert route
    router.matrix(_TRIP)
    encode_polyline(np.array(route.geometry), 5)
    # If kernels had to be compiled, compile the rarer ones too. Cached ones load on first use.
    if compile_notice.was_logged:
        router.isochrone(_TRIP[0], durations=60)
        router.add_offer("one", _TRIP[0], _TRIP[1])
        router.match_ride(_TRIP[0], _TRIP[1])
    lon, lat = _TRIP[0]
    router.push_traffic(b"%d,%d,5\n" % tuple(route.node_ids[:2]))
    router.push_traffic([{"lon": lon, "lat": lat, "factor": 0.5}])
    router.clear_traffic([{"way": route.way_ids[0]}])
