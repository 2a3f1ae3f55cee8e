"""Files of traces in each format, and what `ridgeway match` writes."""

import csv
import datetime
import gzip
import json
import math
import zoneinfo

import pytest
from click.testing import CliRunner

from ridgeway import InputError
from ridgeway_server.cli.main import ridgeway
from ridgeway_server.cli.trace_files.points import PointReader
from ridgeway_server.cli.trace_files.store import TraceStore
from support.drives import drive, write_csv
from support.workbooks import xlsx

T = 1_900_000_000  # 2030-03-17T17:46:40Z
TWO_TRIPS = [("A", [[1.5, 2.5], [1.6, 2.6]], [T, T + 5]), ("B", [[3.5, 4.5]], [T + 1])]
ISO = [f"2030-03-17T17:46:{40 + more}Z" for more in (0, 5, 1)]
GPX = f"""<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">
<metadata><name>x</name><time>2001-01-01T00:00:00Z</time></metadata>
<trk><name>A</name><trkseg><trkpt lat="2.5" lon="1.5"><name>p</name><time>{ISO[0]}</time></trkpt>
</trkseg><trkseg><trkpt lat="2.6" lon="1.6"><time> {ISO[1][:-1]} </time></trkpt></trkseg></trk>
<rte><name>B</name><rtept lat="4.5" lon="3.5"><time>{ISO[2]}</time></rtept></rte></gpx>"""


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


POINTS = [
    feature("Point", [1.5, 2.5], vehicle="A", time=ISO[0]),
    feature("Point", [3.5, 4.5], vehicle="B", time=ISO[2]),
    feature("Point", [1.6, 2.6], vehicle="A", time=ISO[1]),
]
FILES = {
    "CSV": f"trip_id,time,lon,lat\nA,{T},1.5,2.5\nA,{T + 5},1.6,2.6\nB,{T + 1},3.5,4.5\n",
    "interleaved": f"id,Vehicle ID,Latitude,Longitude,timestamp\n1,A,2.5,1.5,{T}000\n"
    f"2,B,4.5,3.5,{T + 1}000\n3,A,2.6,1.6,{T + 5}000\n",
    "a spreadsheet's": "Fleet log\r\nTrack;Date;Time;X;Y\r\nA;2030-03-17;18:46:40;1,5;2,5\r\n"
    "A;2030-03-17;18:46:45;1,6;2,6\r\n\r\nB;2030-03-17;18:46:41;3,5;4,5",
    "local dates": "trip;time;LatLng\nA;17.03.2030 18:46:40;2.5, 1.5\n"
    "A;17.03.2030 18:46:45;2.6, 1.6\nB;17.03.2030 18:46:41;4.5, 3.5\n",
    "a destination first": f"trip,time,dest_lon,dest_lat,lon,lat\nA,{T},9,9,1.5,2.5\n"
    f"A,{T + 5},9,9,1.6,2.6\nB,{T + 1},9,9,3.5,4.5\n",
    "padded names": f"trip,time,lon,lat\nA\0,{T},1.5,2.5\nA,{T + 5},1.6,2.6\nB,{T + 1},3.5,4.5\n",
    "GPX": GPX,
    "GeoJSON lines": collection(
        feature("LineString", TWO_TRIPS[0][1], name="A", coordTimes=ISO[:2]),
        feature("MultiLineString", [[[3.5, 4.5, 0, T + 1]]], name="B"),
    ),
    "GeoJSON points": collection(*POINTS),
    "a feature a line": "\n".join(map(json.dumps, POINTS)),
}


def read(folder, data, zone="Europe/Paris", **settings):
    (path := folder / "traces").write_bytes(data if isinstance(data, bytes) else data.encode())
    reader = PointReader(zone and zoneinfo.ZoneInfo(zone), **settings)
    with TraceStore([path], reader) as store:
        trips = [(one.name, one.locations.tolist(), one.times.tolist()) for one in store.trips()]
    return trips, reader.warnings


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("encode", ["utf-8", "utf-8-sig", "utf-16", "gzip"])
def test_each_format_gives_the_same_trips(tmp_path, name, encode):
    data = gzip.compress(FILES[name].encode()) if encode == "gzip" else FILES[name].encode(encode)
    assert read(tmp_path, data)[0] == TWO_TRIPS


def test_an_id_that_numbers_the_rows_names_no_trips(tmp_path):
    ((name, locations, times),), warnings = read(tmp_path, "id,lon,lat,speed\n1,1,2,9\n2,3,4,9\n")
    assert (name, locations, math.isnan(times[0])) == ("traces", [[1, 2], [3, 4]], True)
    assert warnings == ["'speed' is ignored"]


def test_a_workbook_and_a_code_page(tmp_path):
    rows = [["trip", "time", "Y", "X"], ["Łódź", datetime.datetime(2030, 3, 17, 18, 46, 40), 2, 1]]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    for data in (xlsx(Log=rows), text.encode("cp1250")):
        assert read(tmp_path, data) == ([("Łódź", [[1, 2]], [T])], [])


def test_match_reads_a_spreadsheets_day_numbers(town, tmp_path):
    roads = town("a-------b-------c", {"abc": {}})
    points, times = drive(roads.at("ac"), 10, 37, start=0)
    rows = (f"{47_841 + at / 86_400},{x},{y}\n" for at, (x, y) in zip(times, points, strict=True))
    (tmp_path / "t.csv").write_text("time,lon,lat\n" + "".join(rows))
    result = CliRunner().invoke(ridgeway, ["match", str(tmp_path / "t.csv"), "--map", roads.path])
    assert "read as a spreadsheet's days\n1 trip: 5 of 5 points matched" in result.stderr


def test_an_hour_may_have_one_digit(tmp_path):
    ((_, _, times),), _ = read(tmp_path, "date,time,lon,lat\n2030-03-17,7:46:40.5,1,2\n", "UTC")
    assert times == [T - 36_000 + 0.5]


def test_a_trip_beyond_the_limit_comes_in_parts(tmp_path):
    trips, _ = read(tmp_path, "lon,lat\n" + "1,2\n" * 100_005)
    assert [len(locations) for _, locations, _ in trips] == [100_000, 5]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "needs a header"),
        ("lon,lat\n", "holds no points"),
        ("1.5,2.5\n", "needs a header"),
        ("lon,lat\n1,2\n1,x\n", "line 3: the latitude is 'x'"),
        ("lon,lat\n41,141\n", "swapped"),
        ("lon,lat,time\n1,2\n", "line 2: it has 2 cells"),
        ("lon,lat,time\n1,2,noon\n", "the time is 'noon'"),
        ("lon,lat,time\n1,2,20300317174640\n", "looks like a date"),
        ("lon,lat,time\n1,2,2030-01-01 08:00\n", "--timezone"),
        ("lon,lat,time\n1,2,03/04/2030 08:00Z\n", "day and month are in doubt"),
        ("a_lon,a_lat,b_lon,b_lat\n1,2,3,4\n", "'a_lon' and 'b_lon' could each be meant"),
        ("<kml></kml>", "no GPX"),
        (GPX[:-20], "not valid XML"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "no entities"),
        (collection(*POINTS)[:-9], "not valid JSON"),
        (collection(feature("Polygon", [])), "feature 1 is no line"),
        (collection(feature("LineString", [[1, 2]], times=[1, 2])), "1 points, but 2 times"),
    ],
)
def test_a_bad_file_is_named_with_its_place(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text, zone=None)


def test_match_writes_a_table_points_routes_or_json(town, tmp_path):
    roads = town("a-------b-------c", {"abc": {"name": "=High Street"}})
    points, times = drive(roads.at("ac"), 10, 37, start=T)
    points[2] = 0, 0
    traces = write_csv(tmp_path / "t.csv", [(points, times), (points[:1], times[:1])])

    def run(*options):
        arguments = ["match", traces, "--map", roads.path, *options]
        result = CliRunner().invoke(ridgeway, [*map(str, arguments)], catch_exceptions=False)
        assert "2 trips: 4 of 6 points matched" in result.stderr
        return result.stdout

    assert run().splitlines()[1].split()[:6] == ["1", "5", "4", "1", "400", "m"]
    assert [len(trip["routes"]) for trip in json.loads(run("--json"))] == [1, 0]
    run("-o", tmp_path / "out.geojson")
    (line,) = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert (line["properties"]["trip"], len(line["geometry"]["coordinates"])) == ("1", 3)
    run("-o", tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == ["'=High Street"] * 2 + [""] + ["'=High Street"] * 2 + [
        ""
    ]


def test_rows_without_a_position_are_left_out_with_a_warning(tmp_path):
    trips, (warning,) = read(tmp_path, "time,lon,lat\n1,1,2\n2,,\n3,NULL,NULL\n4,3,4\n")
    assert trips == [("traces", [[1, 2], [3, 4]], [1, 4])]
    assert "2 of the rows have no position and are left out, such as line 3" in warning


def test_a_no_break_space_does_not_split_a_trip(tmp_path):
    trips, _ = read(tmp_path, "trip,time,lon,lat\nvan\xa07,1,1,2\nvan 7,2,3,4\n")
    assert trips == [("van 7", [[1, 2], [3, 4]], [1, 2])]
