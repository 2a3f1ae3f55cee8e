"""Times as people write them."""

import datetime

import numpy as np
import pytest

from ridgeway_api.times import TimeParser, read_zone

BERLIN = read_zone("Europe/Berlin")


def in_utc(given, *others):
    time = TimeParser(BERLIN, lambda: others).parse(given)
    return f"{datetime.datetime.fromtimestamp(time, datetime.UTC):%F %R}"


@pytest.mark.parametrize(
    "given",
    [
        "24.12.2030 20:00",
        "24. 12. 2030, 20.00",
        "24/12/2030 20:00:00",
        "12/24/2030 8:00 PM",
        "2030/12/24 20:00",
        "2030-12-24T20:00",
        "24-Dec-2030 20:00",
        "December 24th, 2030 at 8 pm",
        "Tue, 24 Dec 2030 19:00:00 GMT",
        "24.12.2030 14:00 -05:00",
        "2030-12-24 19:00:00 UTC",
        datetime.datetime(2030, 12, 24, 20),
        np.datetime64("2030-12-24T20:00", "ns"),
    ],
)
def test_usual_forms_are_read(given):
    assert in_utc(given) == "2030-12-24 19:00"


def test_the_ends_of_a_day_and_summer_time():
    midnight = "2030-12-24 23:00"
    assert in_utc("24.12.2030 24:00") == in_utc("25.12.2030") == midnight
    assert in_utc("12/25/2030 12:00 AM") == in_utc(datetime.date(2030, 12, 25)) == midnight
    assert in_utc("07.07.2030 08:00") == "2030-07-07 06:00"


def test_other_dates_of_the_file_tell_the_day_from_the_month():
    assert in_utc("01/02/2030 08:00", "13/02/2030") == "2030-02-01 07:00"
    assert in_utc("01/02/2030 08:00", "02/13/2030") == "2030-01-02 07:00"
    with pytest.raises(ValueError, match="in doubt"):
        in_utc("01/02/2030 08:00", "02/13/2030", "13/02/2030")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("03.04.2030 08:00", "day and month are in doubt; write 2030-04-03 or 2030-03-04"),
        ("24/12/30 08:00", "year is in doubt"),
        ("31.02.2030", "no date and time of the calendar"),
        ("24.12.2030 25:00", "no date and time of the calendar"),
        ("24 Foo 2030", "no date and time of the calendar"),
        ("24.12.2030 08:00 CST", "must be a Unix time"),
        ("31.03.2030 02:30", "the clocks in Europe/Berlin skip"),
        ("27.10.2030 02:30", "the clocks in Europe/Berlin pass twice"),
    ],
)
def test_a_time_in_doubt_is_refused(given, words):
    with pytest.raises(ValueError, match=words):
        in_utc(given)
