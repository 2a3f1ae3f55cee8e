"""One map and one history with every kind of change, to store in each format.

When a format gets a new version, add its sample beside the old ones, which stay as they are:

    python -m tests.support.stored FOLDER
"""

import shutil
import sys
import tempfile
from pathlib import Path

from ridgeway.importer.maps import build

from .nats_servers import Nats
from .servers import Server
from .town import Town

VAN = "name: van\nextends: car\n"
EVERY_KEY = """
version: 1
name: lorry
extends: truck
vehicle: {class: hgv, height: 2.9, width: 2.4, length: 9, weight: 12, axle_load: 6, hazmat: true,
  max_speed: 70}
cost: {per_second: 1, per_km: 20, per_toll_km: 50, inherit_penalties: false}
speeds: {residential: 25}
access: {open: [yes], ends_only: [private], ends_only_penalty: 60, by_permission: [track],
  passable_barriers: [gate], timed: obey}
rules:
  - {when: {toll: yes, maxspeed: {above: 1, below: 99}}, penalty: 1.5, speed_factor: 0.9}
  - {when: {name: {not: First}, lanes: {at_least: 1, at_most: 2}}, speed: 22, snap: false}
  - {when_node: {highway: {is: traffic_signals}}, delay: 20}
  - {area: {type: Polygon, coordinates: [[[0, 0], [1, 0], [1, 1]]]}, closed: true, max_speed: 9}
turns: {u_turn: 60, across_traffic: 8, with_traffic: 3, signal: 6, driving_side: left,
  timed: ignore}
traffic: true
hierarchy: cch
"""
FAR_FUTURE = 7e9


def draw(path, last_street="ch"):
    return Town(
        path,
        """
        a---b---c
        |   |   |
        d---e-g-h
        """,
        ways={
            "ab": {"name": "First"},
            "bc": {"maxheight": "3"},
            "ad": {"oneway": "yes"},
            "be": {},
            "de": {"toll": "yes"},
            "egh": {"maxspeed": "20 mph"},
            last_street: {},
        },
        nodes={"g": {"highway": "traffic_signals"}},
        relations=[("ab", "be", "egh", "no_left_turn"), ("de", "e", "be", "no_left_turn")],
    )


def write_history(api, town, grow_log=lambda: None):
    """`grow_log` is to force a checkpoint, so that changes stand both in one and after it."""
    api.deploy(VAN)
    api.deploy(VAN + "vehicle: {height: 3.4}")
    api.deploy(EVERY_KEY)
    api.remove_profile("car-basic")
    api.add_offer("early", *town.at("ah"), "van", seats=3, latest=FAR_FUTURE)
    api.push_traffic([town.pair("de", speed=9)], source="probes")
    grow_log()
    api.push_traffic([town.pair("ab", speed=1)], source="works")
    turn = {"from_node": town.node("a"), "via_node": town.node("b"), "to_node": town.node("c")}
    rows = [
        {"way": town.ways["ab"], "direction": "forward", "factor": 0.5},
        town.pair("hg", closed=True, end=FAR_FUTURE),
        town.pair("ch", closed=True, start=FAR_FUTURE),
        town.pair("bc", closed=True),
        turn | {"penalty": 7},
    ]
    api.push_traffic(rows, source="works", replace=True)
    api.clear_traffic([town.pair("bc")])
    api.push_traffic([town.pair("be", speed=2)], source="cleared")
    api.clear_traffic(source="cleared")
    api.deploy(
        VAN + "vehicle: {height: 3.5}\n" + "# long enough to be an object in a cluster\n" * 60
    )
    api.add_offer("late", *town.at("dc"), earliest=FAR_FUTURE, max_detour=900)
    api.add_offer("gone", *town.at("ac"))
    api.remove_offer("gone")
    report = api.push_traffic([town.pair("ad", speed=3, ttl=0.2)], source="brief")
    api.status(min_revision=report.revision + 1)


def make_samples(folder, scratch):
    town = draw(scratch / "block.osm")
    build(town.path, folder / "map")

    def fill(*arguments):
        with Server(folder / "map", *arguments) as server:

            def grow_log():
                for _ in range(1100):
                    server.client.clear_traffic(source="none")

            write_history(server.client, town, grow_log)

    fill("--state", folder / "state")
    for path in (draw(scratch / "newer.osm", "hc").path, folder / "map"):  # changes of the map
        with Server(path, "--state", folder / "state"):
            pass
    with Nats(scratch, extra="max_payload: 4096") as cluster:
        fill("--cluster", cluster.url)
    shutil.copytree(scratch / "n0", folder / "cluster")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        make_samples(Path(sys.argv[1]), Path(temporary))
