"""Points from shapely, pandas and GeoPandas, and results that those read."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from ridgeway import InputError
from ridgeway_api.waypoints import read_waypoint, read_waypoints
from ridgeway_server.demo.town import TRIP

LONS, LATS = np.transpose(TRIP)
POINTS = [*map(shapely.Point, TRIP)]
FRAME = pd.DataFrame({"Customer": ["Ana", "Rui"], "Latitude (deg)": LATS, "lng": LONS}, [7, 3])
PROJECTED = geopandas.GeoDataFrame({"x": [0, 0], "y": [0, 0]}, geometry=POINTS, crs=4326).to_crs(
    3857
)
SEVERAL = {
    "shapely points": POINTS,
    "with heights": shapely.points(LONS, LATS, [5, 5]),
    "a MultiPoint": shapely.MultiPoint(TRIP),
    "a line": shapely.LineString(TRIP),
    "a GeoSeries": geopandas.GeoSeries(POINTS),
    "a projected GeoSeries": PROJECTED.geometry,
    "a projected frame": PROJECTED,
    "that as a plain frame": pd.DataFrame(PROJECTED),
    "lat before lon": FRAME,
    "only those": pd.DataFrame({"lat": LATS, "lon": LONS}),
    "their tuples": list(pd.DataFrame({"lat": LATS, "lon": LONS}).itertuples(index=False)),
    "rows": [row for _, row in FRAME.iterrows()],
    "text": pd.DataFrame({"stop_lat": LATS.astype(str), "stop_lon": LONS.astype(str)}),
    "WKT": pd.DataFrame({"where": [point.wkt for point in POINTS]}),
    "a column of points": pd.DataFrame({"where": POINTS}),
    "no names": pd.DataFrame(TRIP),
    "a series of pairs": pd.Series(TRIP),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_several_points(name):
    np.testing.assert_allclose(read_waypoints(SEVERAL[name], "stops", 9)[:, :2], TRIP, 0, 1e-9)


@pytest.mark.parametrize(
    "point",
    [
        POINTS[0],
        FRAME.iloc[0],
        FRAME[:1],
        PROJECTED[:1],
        PROJECTED.geometry[:1],
        pd.Series(TRIP[0]),
    ],
)
def test_one_point(point):
    np.testing.assert_allclose(read_waypoint(point, "point", 9)[0, :2], TRIP[0], 0, 1e-9)


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (pd.DataFrame({"a": LATS, "b": LONS}), "needs the columns lon and lat.*but has a, b"),
        (FRAME.assign(lng=[None, np.nan]), "row 7: the longitude .*; row 3: the longitude"),
        (FRAME.assign(lon=LONS), "'lng' and 'lon' could each be meant"),
        (FRAME.assign(lng=[True, False]), "the longitude is 'True'"),
        ([POINTS[0], shapely.Point()], r"stops\[1\] must be a point, not an empty one"),
        (geopandas.GeoSeries([POINTS[0], None]), r"stops\[1\] is missing"),
        (PROJECTED.buffer(5), r"stops\[0\] must be a point, not a Polygon"),
        (POINTS[0], "must be several points, not a Point"),
        (
            geopandas.GeoSeries(POINTS, crs='LOCAL_CS["site",UNIT["metre",1]]'),
            "cannot be converted",
        ),
    ],
)
def test_what_is_not_understood_is_refused(points, words):
    with pytest.raises(InputError, match=words):
        read_waypoints(points, "stops", 9)


def test_metres_without_a_crs_are_refused(router):
    with pytest.raises(InputError, match="is not on the earth"):
        router.route(list(PROJECTED.geometry))
    with pytest.raises(InputError, match="must be one point, not 2"):
        router.nearest(FRAME)


def test_every_method_takes_them(server):
    client = server.client
    route = client.route(TRIP)
    assert client.route(FRAME) == route
    assert client.matrix(FRAME, POINTS).durations[0, 1] == route.duration
    assert client.trip(FRAME) == client.trip(TRIP)
    assert client.nearest(POINTS[0]) == client.nearest(TRIP[0])
    lines = geopandas.GeoDataFrame(geometry=[shapely.LineString(TRIP)], crs=4326).to_crs(3857)
    for trips in ([FRAME], lines, lines.geometry):
        assert [one.node_ids for one in client.batch_route(trips)] == [route.node_ids]
        assert [one.node_ids for one in client.stream_routes(trips)] == [route.node_ids]
    with pytest.raises(InputError, match="a frame for each trip"):
        client.batch_route(FRAME)


def test_a_trace_from_a_frame(router):
    points = router.route(TRIP).geometry
    seconds = 20 * np.arange(len(points))
    trace, steps = (
        pd.DataFrame(points, columns=["X", "Y"])[["Y", "X"]],
        pd.to_timedelta(seconds, "s"),
    )
    expected = router.match_trace(points, times=seconds)
    assert expected.routes
    for start in (pd.Timestamp("2030-12-24", tz="Asia/Tokyo"), pd.Timedelta(0)):
        assert router.match_trace(trace, times=pd.Series(start + steps)) == expected


def test_shapely_and_geopandas_read_routes_and_isochrones(router):
    route, (area,) = router.route(TRIP), router.isochrone(POINTS[0], durations=60)
    np.testing.assert_array_equal(shapely.geometry.shape(route).coords, route.geometry)
    assert shapely.geometry.shape(area).intersects(shapely.Point(route.geometry[0]))
    frame = geopandas.GeoDataFrame.from_features([route, area], crs=4326)
    assert (frame["duration"][0], frame["limit"][1]) == (route.duration, 60)
    metres = frame.to_crs(frame.estimate_utm_crs()).length[0]
    assert metres == pytest.approx(route.distance, rel=0.01)
