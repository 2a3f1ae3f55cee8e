import json

import jsonschema
import pytest
import yaml

from ridgeway import InputError, NotFoundError
from ridgeway.profile.language.document import read_document
from ridgeway.profile.language.library import bundled_folder, bundled_profiles
from ridgeway.profile.language.schema import Profile
from ridgeway_server.demo.town import TRIP
from support.servers import ridgeway

BLOCK = "a---b---c\n|       |\nd-------e"
HEAD = "name: van\nextends: car\n"
EXAMPLE = (
    HEAD
    + """\
vehicle: {class: goods, height: 2.7, weight: 3.5, max_speed: 110}
cost: {per_second: 1, per_km: 20}
speeds: {residential: 25}
rules:
  - when: {surface: [gravel, dirt]}
    max_speed: 30
  - when: {toll: yes}
    penalty: 1.5
  - when: {highway: living_street}
    closed: true
turns: {u_turn: 60, across_traffic: 8, with_traffic: 3, signal: 6}
traffic: true
hierarchy: cch
"""
)


@pytest.mark.parametrize(
    ("when", "holds"),
    [
        *((text, True) for text in ("toll: yes", "bicycle: no", "layer: 1", "duration: 12:30")),
        ("toll: no", False),
        ("layer: [2, 1]", True),
        ("toll: yes, layer: 2", False),
        ("layer: '*'", True),
        ("layer: {not: 1}", False),
        ("bridge: {not: yes}, toll: yes", True),
        ("width: {below: 3.1}", True),
        ("width: {above: 3.1}", False),
        ("layer: {at_least: 1, at_most: 1}", True),
        ("lanes: {below: 9}", False),
    ],
)
def test_conditions_match_the_text_of_tags(town, when, holds):
    tags = {"toll": "yes", "bicycle": "no", "layer": "1", "duration": "12:30", "width": "10'"}
    roads = town(BLOCK, ways={"abc": tags, "adec": {}})
    roads.router.deploy(f"{HEAD}rules:\n  - when: {{{when}}}\n    closed: true")
    assert roads.route("ac", profile="van") == ("adec" if holds else "abc")


def test_speeds_change_the_time_and_penalties_only_the_weight(town):
    roads = town("a-------b", ways={"ab": {"surface": "gravel", "toll": "yes", "maxspeed": "50"}})
    roads.router.deploy(EXAMPLE)
    route = roads.trip("ab", "van")
    assert (route.duration, route.weight) == pytest.approx((24, 1.5 * (24 + 4)), abs=0.02)


def test_rules_apply_in_order_and_to_nodes(town):
    roads = town(BLOCK, ways={"abc": {"access": "no"}, "adec": {}}, nodes={"b": {"railway": "x"}})
    rules = """rules:
      - {when: {access: no}, closed: false}
      - {when: {highway: '*'}, speed: 18}
      - {when: {access: no}, speed_factor: 2}
      - {when_node: {railway: x}, delay: 7}"""
    roads.router.deploy(HEAD + rules)
    assert roads.trip("ac", "van").duration == pytest.approx(27, abs=0.02)


def test_an_area_closes_the_segments_that_touch_it(town):
    roads = town("a---b-1-c\n|       |\nd-------e", ways={"abc": {}, "adec": {}})
    lon, lat = roads.places["1"]
    ring = [[lon + east * 1e-4, lat + north * 1e-4] for east, north in ((-1, -1), (1, -1), (0, 1))]
    area = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
    roads.router.deploy(f"{HEAD}rules: [{{area: {json.dumps(area)}, closed: true}}]")
    assert [roads.route(trip, profile="van") for trip in ("ac", "ab")] == ["adec", "ab"]


def test_every_error_has_its_file_line_and_remedy(router):
    text = HEAD + "vehicle: {hieght: 3}\nspeeds: {residental: 9}\ntraffic: yes\ntraffic: no\n"
    with pytest.raises(InputError) as caught:
        router.deploy(text + "cost: {per_km: cheap}", file_name="van.yaml")
    assert str(caught.value).splitlines() == [
        "van.yaml:3: vehicle.hieght: unknown key; did you mean 'height'?",
        "van.yaml:4: speeds.residental: 'residental' is no class of road; "
        "did you mean 'residential'?",
        "van.yaml:6: 'traffic' is repeated from line 5; keep one",
        "van.yaml:7: cost.per_km: should be a valid number, not 'cheap'",
    ]


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name: car\nextends: truck", "cycle, car → truck → car"),
        ("name: van\nextends: truk", "did you mean 'truck'"),
        (HEAD + ALIAS_BOMB, "with its aliases expanded"),
        (HEAD + "#" * 2**21, "at most 1,048,576 bytes"),
        (HEAD + "rules: " + "[" * 50 + "]" * 50, "levels deep"),
        (HEAD + "rules: !!python/object/apply:os.getcwd []", "plain data"),
        (HEAD + "\tcost: 1", ":3: this is not valid YAML"),
        (HEAD + "version: 2", "upgrade"),
        (HEAD + "cost: {per_second: 0}", "every route would be free"),
        ("", "start with `name"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_profile_changes_nothing(router, text, words):
    before = router.route(TRIP)
    with pytest.raises(InputError, match=words):
        router.deploy(text)
    assert router.route(TRIP) == before


def test_the_schema_for_editors_matches_the_language():
    schema = json.loads((bundled_folder() / "common" / "schema.json").read_text())
    for text in (EXAMPLE, *(document.text for document in bundled_profiles().values())):
        jsonschema.validate(yaml.safe_load(text), schema)
    for mistake in ("vehicle: {hieght: 3}", "turns: 7", "speeds: {residental: 9}"):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(yaml.safe_load(HEAD + mistake), schema)

    def keys(one):
        return [list(part["properties"]) for part in (one, *one["$defs"].values())]

    assert keys(schema) == keys(Profile.model_json_schema()), "run `make stubs`"


def test_profile_check_counts_edges_and_finds_a_parent_beside_the_file(town, tmp_path):
    roads = town(BLOCK, ways={"abc": {"toll": "yes"}, "adec": {}})
    (tmp_path / "van.yaml").write_text(EXAMPLE, "utf-16")
    (tmp_path / "tall.yaml").write_text("name: tall\nextends: van\n")
    assert "tall is valid" in ridgeway("profile", "check", tmp_path / "tall.yaml").stdout
    result = ridgeway("profile", "check", tmp_path / "tall.yaml", "--map", roads.path, "--json")
    counts = {rule["rule"]: rule["edges"] for rule in json.loads(result.stdout)["rules"]}
    assert (counts["van.yaml:7"], counts["van.yaml:9"]) == (0, 2)
    (tmp_path / "tall.yaml").write_text("name: tall\nextend: van\n")
    result = ridgeway("profile", "check", tmp_path / "tall.yaml")
    assert result.returncode == 1
    assert "tall.yaml:2: extend: unknown key; did you mean 'extends'?" in result.stderr


def test_explain_names_the_tag_rule_node_or_traffic(town):
    ways = {"abc": {"maxheight": "3.2", "oneway": "yes", "toll": "yes"}, "adec": {}}
    roads = town(BLOCK, ways=ways, nodes={"d": {"barrier": "bollard"}})
    router, (short, long) = roads.router, roads.ways.values()
    router.deploy(EXAMPLE, file_name="van.yaml")
    router.push_traffic([roads.pair("ab", closed=True)])
    assert router.explain(short, "truck").forward.reason == "maxheight=3.2"
    van = router.explain(short, "van")
    assert (van.forward.speed, van.forward.penalty, van.forward.rules) == (25, 1.5, ["van.yaml:9"])
    assert van.forward.notes == ["live traffic closes 1 of 2 segments"]
    assert (van.backward.access, van.backward.reason) == ("closed", "oneway=yes")
    assert router.explain(long).forward.reason == f"barrier=bollard on node {roads.node('d')}"
    router.deploy(HEAD + "rules: [{when: {toll: yes}, closed: true}]", file_name="van.yaml")
    assert router.explain(short, "van").forward.reason == "the rule at van.yaml:3"
    with pytest.raises(NotFoundError, match="way 5 is not on this map"):
        router.explain(5)


def test_no_break_spaces_of_a_web_page_may_indent_and_follow_a_key():
    text = "name:_van\nrules:\n__-_when:\n______name:_Rua_A\n____closed:_true\n"
    fields = read_document(text.replace("_", "\xa0"), "van.yaml").fields
    assert fields == {"name": "van", "rules": [{"when": {"name": "Rua\xa0A"}, "closed": "true"}]}
