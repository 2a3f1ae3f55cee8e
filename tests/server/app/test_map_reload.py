"""What happens to a server when its map's files change, or cannot be imported."""

import shutil
import signal
import subprocess
import sys

import pytest

from ridgeway.importer.maps import build
from ridgeway_server.demo.town import TRIP
from support.servers import Server, eventually, linux

pytestmark = pytest.mark.slow


def write_grid(path, side):
    """Write a map of `side` streets in each direction, and return its path."""
    ids = [[row * side + column + 1 for column in range(side)] for row in range(side)]
    nodes = [
        f'<node id="{node}" lon="{column / 1000}" lat="{row / 1000}"/>'
        for row, nodes in enumerate(ids)
        for column, node in enumerate(nodes)
    ]
    ways = [
        f'<way id="{way}">{"".join(f"<nd ref={str(node)!r}/>" for node in nodes)}'
        '<tag k="highway" v="residential"/></way>'
        for way, nodes in enumerate([*ids, *zip(*ids, strict=True)], 1)
    ]
    path.write_text(f'<osm version="0.6">{"".join(nodes + ways)}</osm>')
    return path


@pytest.mark.parametrize("workers", [0, pytest.param(1, marks=linux)])
def test_the_old_map_goes_on_serving_when_its_arrays_are_overwritten(demo_map, tmp_path, workers):
    build(demo_map, tmp_path / "map")
    (arrays,) = (tmp_path / "map").glob("arrays-*.bin")
    with Server(tmp_path / "map", "--workers", workers) as server:
        before = server.client.route(TRIP, steps=True)
        shutil.copyfile(tmp_path / "map" / "manifest.json", arrays)
        eventually(lambda: "The old map goes on serving" in server.log)
        assert server.client.route(TRIP, steps=True) == before


@linux
def test_a_build_writes_no_file_larger_than_the_built_map(tmp_path):
    grid = write_grid(tmp_path / "grid.osm", 3)
    buildings = "".join(f'<node id="{100 + node}" lon="1" lat="1"/>' for node in range(50_000))
    grid.write_text(grid.read_text().replace("<way", f"{buildings}<way", 1))
    # The child sets its own limit. A `preexec_fn` would fork gRPC's threads, which can abort.
    limited = (
        "import resource, runpy; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000));"
        "runpy.run_module('ridgeway_server', run_name='__main__')"
    )
    command = [sys.executable, "-c", limited, "build", grid, "-o", tmp_path / "built"]
    assert subprocess.run(command, capture_output=True, timeout=180).returncode == 0


def test_sighup_reads_a_map_file_again(tmp_path):
    with Server(write_grid(tmp_path / "grid.osm", 3)) as server:
        write_grid(tmp_path / "grid.osm", 4)
        assert server.client.route([(0, 0), (0.003, 0.003)]).places[1].snap_distance > 100
        server.process.send_signal(signal.SIGHUP)
        eventually(lambda: server.client.status().revision == 1)
        assert server.client.route([(0, 0), (0.003, 0.003)]).places[1].snap_distance == 0


def test_a_server_answers_and_drains_while_a_map_file_is_ordered(tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    with Server(write_grid(tmp_path / "grid.osm", 3), env={"TMPDIR": str(temporary)}) as server:
        write_grid(tmp_path / "grid.osm", 300)
        orderings = server.log.count("Ordering")
        server.process.send_signal(signal.SIGHUP)
        eventually(lambda: server.log.count("Ordering") > orderings, 120)
        assert server.client.route([(0, 0), (0.002, 0.002)]).revision == 0
        server.process.terminate()
        assert server.process.wait(20) == 0
        assert "Draining" in server.log
    eventually(lambda: not any(temporary.iterdir()))
