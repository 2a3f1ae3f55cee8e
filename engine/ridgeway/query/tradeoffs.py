"""The routes that are best for some blend of time and distance, or of time and toll.

They are the corners of the convex hull of the Pareto front. Between two known corners, the blend
that weighs both alike finds a further corner if there is one (Aneja and Nair's dichotomy).
"""

import dataclasses

import numpy as np

from ridgeway.profile.language.schema import MAX_SECONDS_PER_TOLL_KM, Cost
from ridgeway.query.route import check_trip, describe_paths
from ridgeway.query.view import View
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.search import stepwise
from ridgeway.search.places import snap_waypoints
from ridgeway.weighting.avoidance import Avoidance, avoidance_of
from ridgeway.weighting.costs import evaluate
from ridgeway_api.errors import InputError
from ridgeway_api.requests import TradeoffsRequest
from ridgeway_api.results import Tradeoff

_NOTICEABLE = 0.05  # seconds by which a corner must beat its neighbours; less may be rounding
_MAX_PER_KM = MAX_SECONDS_PER_TOLL_KM


def tradeoffs(request: TradeoffsRequest, view: View) -> list[Tradeoff]:
    """Return the trade-offs, the quickest first.

    The profile's penalties are left out, so that time and the other criterion alone decide.
    """
    if (against := request.against or "distance") not in ("distance", "toll"):
        raise InputError("against must be 'distance' or 'toll'", "against")
    if request.options.cost:
        raise InputError("trade-offs choose their own costs; leave out cost", "cost")
    check_trip(len(request.waypoints), "waypoints")
    base = view.metric(request.profile, request.options, work=None)
    network = base.network
    profile = base.costs.profile
    avoidance = avoidance_of(network, request.options)
    located = snap_waypoints(base, request.waypoints, request.options, "waypoints[{}]".format)
    memory_budget.reserve(base.nbytes)  # for the metric of one blend at a time
    rules = [rule.model_copy(update={"penalty": None}) for rule in profile.rules]

    def best(cost: Cost, avoided: Avoidance = avoidance) -> Tradeoff | None:
        cancellation.check()
        blend = profile.model_copy(update={"rules": rules, "cost": cost})
        metric = base.derive(evaluate(network, blend, avoided, like=[base.costs]), base.live)
        paths = stepwise.best_paths(stepwise.choose_legs(metric, metric.customized, located, False))
        (route,) = describe_paths(paths, view.revision)
        tables = metric.costs.tables
        path_edges = paths.path_edges
        kinds = tables.kind[network.roads.first_point[path_edges["edge"] >> 1]]
        is_toll = tables.ways["toll"][kinds, path_edges["edge"] & 1]
        toll = int(np.sum(path_edges["centimetres"], where=is_toll)) / 100
        return Tradeoff(route, toll) if route else None

    def blend_for(per_km: float) -> Cost:
        return Cost(per_km=per_km) if against == "distance" else Cost(per_toll_km=per_km)

    def criteria(one: Tradeoff) -> tuple[float, float]:
        return (
            one.route.duration,
            one.route.distance if against == "distance" else one.toll_distance,
        )

    def corners(quick: Tradeoff, cheap: Tradeoff) -> list[Tradeoff]:
        (time, length), (slower, shorter) = criteria(quick), criteria(cheap)
        if slower <= time or shorter >= length:
            return []
        slope = (slower - time) / (length - shorter)
        middle = best(blend_for(min(1000 * slope, _MAX_PER_KM)))
        if not middle or np.dot(criteria(middle), (1, slope)) > time + slope * length - _NOTICEABLE:
            return []
        return [*corners(quick, middle), middle, *corners(middle, cheap)]

    if not (quickest := best(blend_for(0))):
        return []
    if against == "distance":
        cheapest = best(Cost(per_second=0, per_km=1000))
    else:
        toll_free = dataclasses.replace(avoidance, classes=avoidance.classes | {"tolls"})
        cheapest = best(blend_for(0), toll_free) or best(blend_for(_MAX_PER_KM))
    found = [quickest, *([*corners(quickest, cheapest), cheapest] if cheapest else [])]
    pareto: list[Tradeoff] = []
    for one in sorted(found, key=criteria):
        pareto += [one] if not pareto or criteria(one)[1] < criteria(pareto[-1])[1] else []
    return pareto
