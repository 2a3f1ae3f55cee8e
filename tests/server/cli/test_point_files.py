"""Files of stops as people save them: their labels, headings, encodings and mistakes."""

import json

import pytest
from click.testing import CliRunner

from ridgeway_api import limits
from ridgeway_api.errors import InputError, LimitError
from ridgeway_server.cli.main import ridgeway
from ridgeway_server.demo.town import TRIP
from support.point_files import read_points
from support.workbooks import archive, ods, xlsx

STOPS = [("Ana", (-8.5, 41.25)), ("Rui", (-8.75, 41.5))]
SHEET = [["Customer", "Y", "X"], ["Łódź, 2", 41.25, -8.5]]


@pytest.fixture
def read(tmp_path):
    def read(data, encoding=None):
        (tmp_path / "stops").write_bytes(data if isinstance(data, bytes) else data.encode())
        return read_points(tmp_path / "stops", encoding)

    return read


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Customer,lon,lat", "{name},{lon},{lat}"),
        ("Nº;Nome;Latitude (deg);Longitude (deg)", "7;{name};{lat};{lon}"),
        ("id,Y,X,Kunde,Ort", "7,{lat},{lon},{name},Porto"),
        ("stop_id,stop_name,stop_lat,stop_lon", "A7,{name},{lat},{lon}"),
        ("Stops\n\nKunde|Breite|Länge", "{name}|{lat}|{lon}"),
        ("Клиент;Широта;Долгота", "{name};{lat};{lon}"),
        ("Klient;Szerokość geograficzna;Długość geograficzna", "{name};{lat};{lon}"),
        ("Název;Zeměpisná šířka;Zeměpisná délka", "{name};{lat};{lon}"),
        ("名前,緯度,経度", "{name},{lat},{lon}"),
        ("Nome,a,b", "{name},{lon},{lat}"),
        ("", "7,{name},{lon},{lat}"),
        ("WKT,Nome", "POINT ({lon} {lat}),{name}"),
        ("Nome,Onde", "{name},SRID=4326;POINT Z({lon} {lat} 3)"),
        ("Customer,Coordinates", '{name},"{lat}, {lon}"'),
        ("Nome;lat, lon", "{name};{lat}, {lon}"),
        ('Nome,"lon, lat"', '{name},"{lon},{lat}"'),
        ("Nome\tLatLng", "{name}\t({lat} {lon})"),
        ("Nome,Onde", '{name},"[{lon}, {lat}]"'),
        ("", "{name};{lat}, {lon}"),
    ],
)
@pytest.mark.parametrize("minus", ["-", "\N{MINUS SIGN}"])
def test_labels_and_coordinates_are_found(read, header, row, minus):
    rows = [row.format(name=name, lon=f"{minus}{-lon}", lat=lat) for name, (lon, lat) in STOPS]
    assert read("\n".join([header, *rows])) == STOPS


@pytest.mark.parametrize(
    "text",
    [
        "WKT\nPOINT(-8.5 41.25)",
        'Onde\n"41.25, -8.5"',
        "-8.5,41.25",
        "lat;lon\n41°15'N;8°30'00\"W",
        "x;gps\n;8,5 W 41,25 N",
    ],
)
def test_a_point_without_a_label_is_numbered(read, text):
    assert read(text) == [("1", (-8.5, 41.25))]


def test_a_feature_is_labelled_by_its_first_text(read):
    features = [
        {"geometry": {"type": "Point", "coordinates": at}, "properties": {"kg": 3, "Nome": name}}
        for name, at in STOPS
    ]
    assert read(json.dumps({"features": features})) == STOPS


def test_columns_that_are_guessed_give_a_warning(read, capsys):
    assert read("Nome,a,b\nAna,-8.5,41.25") == STOPS[:1]
    assert "columns 2 and 3 are read as longitude and latitude" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Łódź|Kraków", "cp1250"),
        ("Dvořák", "cp1250"),
        ("Čačak|Šibenik", "cp1250"),
        ("Braşov|Piaţa Unirii", "cp1250"),
        ("Москва", "cp1251"),
        ("ООО «Ромашка»|Склад №2|Київ", "cp1251"),  # noqa: RUF001
        ("Conceição|São João", "cp1252"),
        ("Müller|Muñoz|Crème brûlée|Tromsø", "cp1252"),
        ("Αθήνα|Θεσσαλονίκη", "cp1253"),
        ("東京駅|しんじゅく", "cp932"),
    ],
)
def test_the_encoding_is_guessed(read, names, encoding):
    text = "name,lon,lat\n" + "".join(f"{name},1.5,2.5\n" for name in names.split("|"))
    assert "|".join(point.name for point in read(text.encode(encoding))) == names


def test_an_encoding_in_doubt_is_reported_and_can_be_settled(read, capsys):
    data = "name,lon,lat\nGyőr,1,2\n".encode("cp1250")
    assert read(data)[0].name == "Gyõr"
    assert "may be cp1250, which gives 'Győr'; --encoding" in capsys.readouterr().err
    assert (read(data, "windows-1250")[0].name, capsys.readouterr().err) == ("Győr", "")
    with pytest.raises(InputError, match="line 2: this is no text in utf-8"):
        read(data, "utf-8")


@pytest.mark.parametrize("workbook", [xlsx, ods])
def test_the_sheet_with_the_stops_is_read(read, workbook, capsys):
    data = workbook(Notes=[["Call first"]], Empty=[], Monday=SHEET)
    assert read(data) == [("Łódź, 2", (-8.5, 41.25))]
    assert "these sheets are ignored: 'Notes'\n" in capsys.readouterr().err
    with pytest.raises(InputError, match="line 5, 'Rui': the latitude is missing"):
        read(workbook(Monday=[[None], [None], *SHEET, ["Rui", None, 1]]))


@pytest.mark.parametrize(
    ("data", "error", "words"),
    [
        (xlsx(A=SHEET, B=SHEET), InputError, "the sheets 'A' and 'B' could each be meant"),
        (xlsx(A=SHEET)[:-30], InputError, "truncated or damaged"),
        (archive({"xl/workbook.xml": "?"}), InputError, "the workbook cannot be read"),
        (archive({"stops.csv": "1,2"}), InputError, "a zip archive, and no workbook"),
        (xlsx(A=[*SHEET, [b'<c r="XFD1048576"><v>1</v></c>']]), LimitError, "far from the table"),
        (xlsx(A=[*SHEET, [b'<c r="ZZ100000"><v>1</v></c>']]), LimitError, "far from the table"),
        (b'lon,lat,name\n1,2,"Ana\n3,4,Rui\n', InputError, "line 2: a quote is not closed"),
        (b"name,lat,lat,lon\nAna,1,2,3", InputError, "'lat' and 'lat' could each be meant"),
        (b"name,lat,kg\nAna,1.5,2.5", InputError, "but it has name, lat, kg"),
        (b"Nome,Onde\nAna,Porto\nRui,POINT(1 2)", InputError, "line 2, 'Ana': the point is"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_not_understood_is_refused(read, data, error, words):
    with pytest.raises(error, match=words):
        read(data)


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 100_000)
    data = xlsx(A=[["a" * 100_000]])
    assert len(data) < 5000
    with pytest.raises(LimitError, match="at most 100,000 bytes, unpacked"):
        read(data)


@pytest.mark.parametrize("has_bad_rows", [False, True])
def test_all_bad_stops_are_named_at_once(server, tmp_path, has_bad_rows):
    lon, lat = TRIP[0]
    text = f"Customer,lon,lat\nDepot,{lon},{lat}\nAt sea,-31,40\nSwapped,{lat},{lon}\n"
    (path := tmp_path / "s.csv").write_text(text + "Typo,8.6x,41\nFar,200,41\n" * has_bad_rows)
    result = CliRunner().invoke(ridgeway, ["matrix", str(path), "--server", server.address])
    expected = [
        "line 3, 'At sea': (-31, 40) has no road for car within 1000 m",
        f"line 4, 'Swapped': ({lat:.7g}, {lon:.7g}) has no road for car within 1000 m; "
        "longitude and latitude look swapped, give (lon, lat)",
        "line 5, 'Typo': the longitude is '8.6x', but must be a number of degrees",
        "line 6, 'Far': (200, 41) is not on the earth: "
        "longitude runs from -180 to 180, and latitude from -90 to 90",
    ]
    lines = str(result.exception).replace(f"{path}, ", "").splitlines()
    assert lines == expected[: 4 if has_bad_rows else 2]


def test_matrix_takes_an_encoding(server, tmp_path):
    text = "name,lon,lat\nGyőr,{},{}\n".format(*TRIP[0])
    (tmp_path / "s.csv").write_bytes(text.encode("cp1250"))
    command = ["matrix", str(tmp_path / "s.csv"), "--server", server.address, "--encoding"]
    assert CliRunner().invoke(ridgeway, [*command, "cp1250"]).stdout == "from,Győr\nGyőr,0.0\n"
    assert "'rot13' is unknown" in CliRunner().invoke(ridgeway, [*command, "rot13"]).stderr
