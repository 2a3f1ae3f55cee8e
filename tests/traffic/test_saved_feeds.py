"""Feeds as people keep them: with local times, in workbooks, and in data frames."""

import datetime
import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner

from ridgeway import InputError
from ridgeway.traffic.typical.csv_rows import read_rows
from ridgeway_api import text_files
from ridgeway_api.feeds import read_as_file
from ridgeway_server.cli.main import ridgeway
from ridgeway_server.demo.town import TRIP
from support.workbooks import ods, xlsx

EVE = datetime.datetime(2030, 12, 24, 8)
START = 1_924_326_000  # that time in Berlin
END = START + 9 * 86_400


@pytest.fixture(params=["router", "client"])
def roads(request):
    if request.param == "router":
        return request.getfixturevalue("router")
    return request.getfixturevalue("server").client


def held(roads, *names):
    return sorted(tuple(map(row.get, names)) for row in roads.list_traffic().rows)


def feeds_with(start, end):
    """Return one closure in each form that a feed can have."""
    row = {"way": 3, "closed": True, "start": start, "end": end}
    feature = {"type": "Feature", "geometry": None, "properties": row}
    return [
        f"way;closed;start;end\n3;yes;{start};{end}".encode(),
        json.dumps(feature, default=str).encode(),
        xlsx(Works=[[*row], [3, "yes", start, end]]),
        ods(Works=[[*row], [3, "yes", start, end]]),
        [row],
        {name: [value] for name, value in row.items()},
        pd.DataFrame([row]),
    ]


@pytest.mark.parametrize("start", ["24.12.2030 08:00", EVE])
def test_times_without_a_zone_are_read_in_the_one_given(roads, start):
    for feed in feeds_with(start, "2031-01-02 08:00" if start is EVE else "02.01.2031 08:00"):
        with pytest.raises(InputError, match="has no time zone; name it with --timezone"):
            roads.push_traffic(feed)
        roads.push_traffic(feed, timezone="Europe/Berlin")
        assert held(roads, "start", "end") == [(START, END)]
        assert roads.clear_traffic(feed).removed == 1


def test_day_and_month_in_doubt_are_refused(roads):
    for feed in feeds_with("03/04/2030 08:00", "05/04/2030 08:00"):
        with pytest.raises(InputError, match="day and month are in doubt"):
            roads.push_traffic(feed, timezone="UTC")


def test_a_stated_zone_and_an_unknown_one(roads):
    roads.push_traffic(b"way,closed,start\n3,1,2030-12-24T07:00Z", timezone="Asia/Tokyo")
    assert held(roads, "start") == [(START,)]
    for feed in (b"way,closed\n3,1", [{"way": 3, "closed": True}]):
        with pytest.raises(InputError, match="the time zone 'Lisboa' is unknown"):
            roads.push_traffic(feed, timezone="Lisboa")


def test_an_array_of_local_times(roads):
    feed = {"way": [3], "closed": [True], "start": np.array([EVE], "datetime64[ns]")}
    roads.push_traffic(feed, timezone="Europe/Berlin")
    assert held(roads, "start") == [(START,)]


@pytest.mark.parametrize(
    ("cell", "shown"),
    [(b'<c t="e"><v>#N/A</v></c>', "#N/A"), (b'<c r="C2"><f>A1+1</f><v/></c>', "#FORMULA!")],
)
def test_a_cell_with_an_error_is_not_taken_for_an_empty_one(router, cell, shown):
    with pytest.raises(InputError, match=f"line 2: end is '{shown}'"):
        router.push_traffic(xlsx(Works=[["way", "closed", "end"], [3, "yes", cell]]))


def test_the_command_takes_a_zone_and_an_encoding(server, tmp_path):
    text = "way;closed;start;Улица\n3;yes;24.12.2030 08:00;Тверская\n"
    (tmp_path / "works.csv").write_bytes(text.encode("koi8_r"))
    command = ["traffic", "push", str(tmp_path / "works.csv"), "--server", server.address]
    flags = "--timezone", "Europe/Berlin", "--encoding", "koi8-r"
    assert (
        "the column 'Улица' is ignored" in CliRunner().invoke(ridgeway, [*command, *flags]).stderr
    )
    assert held(server.client, "start") == [(START,)]


def test_a_frame_with_gaps(roads):
    frame = pd.DataFrame(
        {
            "comment": ["# first", None, "two\nlines"],
            "way_id": [3, 2, np.nan],
            "from_node": pd.array([None, None, 2**40], "Int64"),
            "to_node": [None, None, 2**40 + 1],
            "speed_mph": pd.array([10, None, 10], "Float64"),
            "closed": pd.array([None, True, None], "boolean"),
            "start": pd.to_datetime([EVE, EVE, None]).tz_localize("Europe/Berlin"),
            "ttl": pd.to_timedelta(["9 days", None, None]),
        }
    )
    for feed in (frame, frame.set_index("way_id")):
        report = roads.push_traffic(feed, replace=True)
        assert (report.matched, report.warnings) == (2, ["the column 'comment' is ignored"])
        assert [note.row for note in report.unmatched_rows] == [2]
        assert held(roads, "way", "start", "end") == [(2, START, None), (3, START, END)]
        assert held(roads, "way", "speed")[1][1] == pytest.approx(16.09, abs=0.01)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"way": [3, 2.5], "speed": [9, 9]}, "^row 1: way is '2.5'"),
        ({"way": np.float32([2**33 + 1]), "speed": [9]}, "float32, which has rounded"),
        ({"way": [3], "speed": [9], "closed_until": ["noon"]}, "did you mean 'end'"),
        ({0: [1], 1: [2], 2: [30]}, "need names"),
    ],
)
def test_a_bad_frame_is_refused(router, columns, words):
    with pytest.raises(InputError, match=words):
        router.push_traffic(pd.DataFrame(columns))


def test_a_frame_of_projected_lines_closes_the_same_roads(roads):
    line = shapely.LineString(roads.route(TRIP).geometry)
    roads.push_traffic([{"geometry": line, "closed": True}])
    expected = held(roads, "from_node", "to_node")
    frame = geopandas.GeoDataFrame({"closed": [True]}, geometry=[line], crs=4326)
    roads.push_traffic(frame.rename_geometry("works").to_crs(3857), source="other")
    assert expected
    assert held(roads, "from_node", "to_node") == sorted(2 * expected)


def test_typical_speeds_from_a_workbook_or_a_frame(router):
    def duration(feed):
        router.set_typical_speeds(feed)
        return router.route(TRIP, depart_at=START).duration

    ways = router.nearest(TRIP[0])[0].way_id, router.nearest(TRIP[1])[0].way_id
    rows = [["way", "day", "speed"], [ways[0], "Mo-Su", 5], [ways[1], None, 6]]
    expected = duration("way,day,speed\n{},Mo-Su,5\n{},,6\n".format(*ways).encode())
    assert expected > router.route(TRIP).duration
    assert duration(xlsx(Speeds=rows)) == expected
    assert duration(pd.DataFrame(rows[1:], columns=rows[0])) == expected


@pytest.mark.parametrize("part_bytes", [2**20, 25, 33])
@pytest.mark.parametrize(
    "text",
    [
        'way,speed,comment\n3,10,"Works,\n\n""late""\nat night"\n2,20,\n99999,5,\n',
        'comment;way;speed\r\n"Works\nin\nthe\nnight";3;10\r\n;2;20\r\n;99999;5',
    ],
)
def test_a_cell_may_have_line_breaks(router, monkeypatch, text, part_bytes):
    monkeypatch.setattr(text_files, "_PART_BYTES", part_bytes)
    report = router.push_traffic(text.encode())
    assert held(router, "way", "speed") == [(2, 20), (3, 10)]
    assert [note.row for note in report.unmatched_rows] == [7]


@pytest.mark.parametrize("last", ['2,20,pipe 5"', '2,20,"pipe"', "2,20,"])
def test_a_stray_quote_swallows_no_row(router, last):
    router.push_traffic(f'way,speed,comment\n3,10,"Works\n{last}\n'.encode())
    assert held(router, "way", "speed") == [(2, 20), (3, 10)]


def test_wkt_with_no_break_spaces(router):
    wkt = shapely.LineString(router.route(TRIP).geometry).wkt.replace(" ", "\xa0")
    assert router.push_traffic(f'wkt,closed\n"{wkt}",yes'.encode()).matched == 1


def test_typical_speeds_as_a_person_types_them():
    plain = "highway,day,hour,speed\nliving_street,Mo-Fr,7-9,5"
    typed = 'highway,day,hour,speed,Remarks\nLiving Street,Mo\u2013Fr,7 \u2013 9,5,"a\nschool"'
    warnings = []
    first, second = (read_rows(read_as_file(text.encode()), warnings) for text in (plain, typed))
    assert first.tolist() == second.tolist()
    assert warnings == ["the column 'Remarks' is ignored"]
