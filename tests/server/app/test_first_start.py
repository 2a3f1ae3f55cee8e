import shutil

import pytest

from ridgeway.runtime import kernel_cache
from ridgeway_server.demo.town import TRIP
from support.servers import Server, eventually, ridgeway


@pytest.mark.slow
def test_a_server_routes_while_it_compiles_the_rest_and_says_so(demo_map, tmp_path):
    # An empty cache would take a minute; this one lacks only the kernels of isochrones.
    missing = kernel_cache.folder_of("ridgeway.search.reach").name
    cache = tmp_path / "kernels"
    shutil.copytree(
        kernel_cache.root(), cache, ignore=shutil.ignore_patterns(missing, "complete-*")
    )
    env = {"RIDGEWAY_CACHE_DIR": str(tmp_path)}
    with Server(demo_map, env=env) as server:
        assert "isochrones" in server.client.status().compiling
        assert server.client.route(TRIP)
        assert server.log.index("Still compiling") < server.log.index("Ready")
        eventually(lambda: not server.client.status().compiling, 170)
        assert "Compiled the kernels for isochrones" in server.log
        assert server.client.isochrone(TRIP[0], durations=60)
        assert "Compiling ridgeway" not in server.log
        eventually(lambda: any(not path.suffix for path in cache.glob("complete-*")))
    with Server(demo_map, env=env) as server:
        assert server.client.status().compiling == [] and "ompiling" not in server.log


def test_after_a_warm_up_no_call_compiles(demo_map):
    assert "All kernels are in" in ridgeway("warm-up").stdout
    with Server(demo_map, env={"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}) as server:
        client = server.client
        client.push_traffic([{"way": 2, "speed": 9}, {"from_node": 1, "to_node": 2, "speed": 9}])
        client.route(TRIP * 100, steps=True, annotations=True, headings=[(90, 180)] * 200)
        client.route(TRIP, "truck", alternatives=2, vehicle={"height": 3}, avoid=[3])
        client.route(TRIP, cost={"per_km": 1}, avoid=["tolls"])
        client.batch_route([TRIP], "car-basic")
        client.matrix(TRIP * 2)
        client.isochrone(TRIP[0], distances=500, inbound=True)
        client.nearest(TRIP[0], limit=3)
        client.tradeoffs(TRIP)
        client.explain(2, "truck")
        client.deploy("name: van\nextends: car")
        client.add_offer("one", *TRIP)
        client.match_ride(*TRIP)
        client.list_traffic()
        assert "data loaded" in server.log and "data saved" not in server.log
        assert "ompiling" not in server.log


def test_a_warm_up_needs_a_cache_that_it_can_write(tmp_path):
    (file := tmp_path / "a file").touch()
    done = ridgeway("warm-up", env={"RIDGEWAY_CACHE_DIR": str(file)})
    assert done.returncode != 0 and "set RIDGEWAY_CACHE_DIR" in done.stderr
