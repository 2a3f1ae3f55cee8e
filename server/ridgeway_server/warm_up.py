"""Load or compile every kernel before the first request needs it."""

import numpy as np

from ridgeway.jit import compile_notice
from ridgeway.network.polyline import encode_polyline
from ridgeway.progress import unannounced
from ridgeway.router import Router
from ridgeway.temporary import temporary_folder
from ridgeway_server.demo import town


def warm_up() -> None:
    """Make one call of each kind, on the demo town."""
    with temporary_folder() as folder, unannounced():
        _exercise(Router.open(town.write(folder)))


def _exercise(router: Router) -> None:
    route = router.route(town.TRIP, steps=True, annotations=True, alternatives=1)
    assert route
    router.matrix(town.TRIP)
    encode_polyline(np.array(route.geometry), 5)
    if compile_notice.said:  # rarer calls are compiled now too, but otherwise load on first use
        router.isochrone(town.TRIP[0], durations=60)
        router.add_offer("one", town.TRIP[0], town.TRIP[1])
        router.match_ride(town.TRIP[0], town.TRIP[1])
    lon, lat = town.TRIP[0]
    router.push_traffic(b"%d,%d,5\n" % tuple(route.node_ids[:2]))
    router.push_traffic([{"lon": lon, "lat": lat, "factor": 0.5}])
    router.clear_traffic([{"way": route.way_ids[0]}])
