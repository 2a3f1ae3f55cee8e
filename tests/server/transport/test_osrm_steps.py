"""Steps over HTTP, as the libraries that were written for OSRM read them."""

import json
import subprocess
from pathlib import Path

import pytest

from benchmarks import osrm
from ridgeway import Router
from support.data import real
from support.oracle import random_points
from support.servers import Server, fetch

NODE_FOLDER = Path(__file__).parents[3] / "clients" / "node"
# Prints each step's instruction in every language.
WORDING = """
const languages = Object.keys(require("osrm-text-instructions/languages").instructions);
const words = require("osrm-text-instructions")("v5");
const steps = JSON.parse(require("fs").readFileSync(0, "utf8"));
const worded = languages.map((code) => [code, steps.map((step) => words.compile(code, step))]);
console.log(JSON.stringify(Object.fromEntries(worded)));
"""
JUNCTION = """
                                        n

    a-------b-------c                   q
                                      3   2
                r-------------------p       t---e
                                      4   1
                                        u
"""
MOTORWAY = {"highway": "motorway", "ref": "A 5"}
WAYS = {
    "ab": MOTORWAY | {"turn:lanes": "through|through;slight_right"},
    "bc": MOTORWAY,
    "br": {"highway": "motorway_link", "oneway": "yes", "destination": "Basel", "toll": "yes"},
    "rp": {"name": "Link Road", "highway": "primary"},
    "p4u1t2q3p": {"junction": "roundabout", "name": "Star Circus"},
    "te": {},
    "qn": {"name": "North Road", "ref": "B 3"},
}


def steps_of(server, points, options=""):
    reply = fetch(server, f"/route/v1/car/{osrm.coordinates(points)}?steps=true{options}")[1]
    return [step for one in reply.get("routes", ()) for leg in one["legs"] for step in leg["steps"]]


def worded(steps):
    if not (NODE_FOLDER / "node_modules" / "osrm-text-instructions").exists():
        pytest.skip("osrm-text-instructions is not installed; run `npm install` in clients/node")
    result = subprocess.run(
        ["node", "--input-type=commonjs", "-e", WORDING],
        input=json.dumps(steps), cwd=NODE_FOLDER, capture_output=True, text=True, timeout=120,
    )  # fmt: skip
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)


@pytest.fixture
def junction_steps(town):
    roads = town(JUNCTION, ways=WAYS, nodes={"b": {"highway": "motorway_junction", "ref": "12"}})
    with Server(roads.path, "--http", "127.0.0.1:0") as server:
        return steps_of(server, roads.at("an"))


def test_steps_have_signs_lanes_and_every_intersection(junction_steps):
    depart, ramp, _, rotary, leave, arrive = junction_steps
    assert depart["ref"] == "A 5"
    assert (ramp["exits"], ramp["destinations"]) == ("12", "Basel")
    (fork,) = ramp["intersections"]
    assert (fork["bearings"], fork["entry"]) == ([90, 135, 270], [True, True, False])
    assert (fork["in"], fork["out"], fork["classes"]) == (2, 1, ["motorway", "toll"])
    assert fork["lanes"] == [
        {"indications": ["straight"], "valid": False},
        {"indications": ["straight", "slight right"], "valid": True},
    ]
    assert (rotary["rotary_name"], rotary["maneuver"]["exit"]) == ("Star Circus", 2)
    assert len(rotary["intersections"]) == 2
    assert (leave["maneuver"]["type"], arrive["maneuver"]["type"]) == ("exit rotary", "arrive")


def test_osrm_text_instructions_words_the_steps(junction_steps):
    texts = worded(junction_steps)
    assert texts["en"][1] == "Take exit 12 towards Basel"
    assert texts["en"][3] == "Enter Star Circus and take the 2nd exit onto North Road (B 3)"
    assert "zweite Ausfahrt" in texts["de"][3]


@pytest.mark.slow
def test_osrm_text_instructions_words_a_citys_steps_in_every_language():
    path = real("osm/porto.osm.pbf")
    trips = random_points(Router.open(path), 120, seed=3).reshape(-1, 3, 2)
    with Server(path, "--http", "127.0.0.1:0") as server:
        steps = [step for trip in trips for step in steps_of(server, trip)]
    assert len({step["maneuver"]["type"] for step in steps}) >= 12
    texts = worded(steps)
    assert len(texts) >= 25
    for text in (text for language in texts.values() for text in language):
        assert text
        assert "{" not in text
        assert "undefined" not in text


def test_approaches_over_http_grpc_and_the_command_line(town):
    roads = town("p-------q\n\n    n\na-------b", ways={"ab": {}, "bqpa": {}})
    points, expected = roads.at("an"), roads.trip("an", approaches=[None, "curb"]).distance
    assert expected > roads.trip("an").distance
    with Server(roads.path, "--http", "127.0.0.1:0") as server:
        assert server.client.route(points, approaches=[None, "curb"]).distance == expected
        at = osrm.coordinates(points)
        printed = server.run("route", *at.split(";"), "--approaches", ",curb", "--json").stdout
        route = fetch(server, f"/route/v1/car/{at}?approaches=;curb")[1]["routes"][0]
        table = fetch(server, f"/table/v1/car/{at}?approaches=;curb&annotations=distance")[1]
    found = json.loads(printed)["distance"], route["distance"], table["distances"][0][1]
    assert found == pytest.approx([expected] * 3, abs=0.2)
