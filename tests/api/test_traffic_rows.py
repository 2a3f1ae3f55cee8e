"""Traffic rows in arrays, held against protobuf's own classes."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ridgeway_api.feed_columns import DIRECTIONS, IDS, NUMBERS, Columns
from ridgeway_api.v1.traffic_pb2 import FeedPart, TrafficRow
from ridgeway_api.wire.codecs import python_name
from ridgeway_api.wire.traffic_rows import read_rows, write_rows

FIELDS = {python_name(field): field.name for field in TrafficRow.DESCRIPTOR.fields}
CELLS = {
    **dict.fromkeys(IDS, st.integers(1 - 2**63, 2**63 - 1).filter(bool)),
    **dict.fromkeys({*NUMBERS} & {*FIELDS}, st.floats(allow_nan=False, allow_infinity=False)),
    "direction": st.sampled_from(list(DIRECTIONS)),
    "closed": st.booleans(),
}
ROWS = st.lists(st.fixed_dictionaries({}, optional=dict(sorted(CELLS.items()))), max_size=8)


def by_protobuf(rows):
    return FeedPart(rows=[{FIELDS[name]: cell for name, cell in row.items()} for row in rows])


def as_columns(rows):
    columns = Columns(len(rows))
    for index, row in enumerate(rows):
        columns.put(index, row)
    return columns


@given(ROWS)
def test_rows_are_written_as_protobuf_writes_them(rows):
    assert write_rows(as_columns(rows)) == by_protobuf(rows)


@given(ROWS, st.text(max_size=200))
def test_rows_are_read_as_protobuf_reads_them(rows, source):
    found = read_rows(by_protobuf([row | {"source": source} for row in rows]))
    expected = as_columns(rows)
    assert (found.count, found.problems) == (len(rows), {})
    for name in CELLS:
        np.testing.assert_array_equal(found[name], expected[name])


def test_a_bad_value_is_noted_with_its_row():
    rows = [{"way": 0}, {"way": 1}, {"speed": np.inf}, {"direction": "up" * 100, "speed": 3}]
    found = read_rows(by_protobuf(rows))
    named = {row: problem.split()[0] for row, problem in found.problems.items()}
    assert (named, found["speed"][3]) == ({2: "speed", 3: "direction"}, 3)
    found.refuse_text_ids()  # as on a map of OpenStreetMap's
    assert found.problems[0] == "way is '0', but must be an OSM id"
