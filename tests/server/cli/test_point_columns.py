"""Which columns of a file of points are taken for the coordinates."""

import pytest

from ridgeway_api.errors import InputError
from support.point_files import read_points


def read(tmp_path, text):
    (tmp_path / "points.csv").write_text(text)
    return [point.location for point in read_points(tmp_path / "points.csv")]


@pytest.mark.parametrize(
    "text",
    [
        "lon,lat,dest_lon,dest_lat\n1.5,42.5,1.6,42.6\n",
        "dest_lon,dest_lat,X,Y\n1.6,42.6,1.5,42.5\n",
        "stop_lat,stop_lon\n42.5,1.5\n",
    ],
)
def test_plain_headings_have_precedence(tmp_path, text):
    assert read(tmp_path, text) == [(1.5, 42.5)]


def test_two_pairs_of_equal_rank_are_refused(tmp_path):
    with pytest.raises(InputError, match="'from_lon' and 'to_lon' could each be meant"):
        read(tmp_path, "from_lon,from_lat,to_lon,to_lat\n1.5,42.5,1.6,42.6\n")
