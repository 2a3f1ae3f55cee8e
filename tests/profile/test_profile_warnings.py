import json
import random

import pytest

from ridgeway import InputError, Router
from ridgeway.profile.language import library
from support.data import real

NOTHING = "this rule touches nothing on this map"


@pytest.fixture
def roads(town):
    return town(
        """
        a---b---c---d---e
        """,
        ways={
            "ab": {"toll": "yes", "name": "Mill Lane"},
            "bc": {"surface": "gravel", "maxheight": "3.2"},
            "cde": {"highway": "primary", "surface": "asphalt;sett"},
        },
        nodes={"d": {"barrier": "gate"}},
    )


def van(*rules, settings=""):
    """Return the text of a profile that closes what these rules match. The first is on line 4."""
    listed = "".join(f"\n  - {{{rule}, closed: true}}" for rule in rules) or " []"
    return f"name: van\nextends: car\nrules:{listed}\n{settings}"


def area(*corners):
    return "area: " + json.dumps({"type": "Polygon", "coordinates": [[*corners, corners[0]]]})


def box(roads, letter):
    lon, lat = roads.places[letter]
    return [(lon - 1e-4, lat - 1e-4), (lon + 1e-4, lat - 1e-4), (lon, lat + 1e-4)]


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("when: {toll: true}", "the nearest value on the map is 'yes'"),
        ("when: {surfce: gravel}", "the nearest on the map's ways is 'surface'"),
        ("when: {highway: Residential}", "the nearest value on the map is 'residential'"),
        ("when: {name: Mill\u00a0Lane}", "no-break space, U+00A0); the nearest value on the map"),
        ("when: {surface\u200b: gravel}", "zero width space"),
        ("when: {name: Mil Lane}", "'Mill Lane'"),
        ("when: {surface: wood}", "the map has 'asphalt', 'sett'"),
        ("when: {surface: primary}", "the map has that value under 'highway'"),
        ("when: {barrier: gate}", "use when_node"),
        ("when_node: {surface: gravel}", "only ways meet the condition"),
        ("when_node: {barier: gate}", "the nearest on the map's nodes is 'barrier'"),
        ("when: {highway: ferry}", "a value of 'route'"),
        ("when: {maxheight: {below: 3}}", "its numbers on the map run from 3.2 to 3.2"),
        ("when: {maxheight: {above: 4, below: 3}}", "no number lies within"),
        ("when: {toll: yes, surface: gravel}", "never all together"),
        ("when: {highway: {not: '*'}}", "`not` rules out"),
    ],
)
def test_a_rule_that_touches_nothing_is_named_with_its_likely_cause(roads, rule, words):
    check = roads.router.check_profile(van(rule), file_name="van.yaml")
    (warning,) = check.warnings
    assert warning.startswith(f"van.yaml:4: {NOTHING}: ")
    assert words in warning
    assert warning.isprintable()
    assert check.rules[-1].edges == 0
    assert roads.router.deploy(van(rule), file_name="van.yaml").warnings == [warning]
    assert roads.route("a", "c", profile="van") == "abc"


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("when: {highway: [primary, Residential]}", "meant to be 'residential'"),
        ("when: {toll: {not: true}}", "meant to be 'yes'"),
        ("when: {surfce: {not: gravel}}", "meant to be 'surface'"),
        ("when: {maxheight: {below: 400}}", "if it is in centimetres, write 4"),
    ],
)
def test_a_mistake_in_a_rule_that_touches_something_is_named(roads, rule, words):
    (warning,) = roads.router.check_profile(van(rule)).warnings
    assert words in warning
    assert NOTHING not in warning


def test_an_area_that_misses_says_why(roads):
    swapped = [corner[::-1] for corner in box(roads, "a")]
    warnings = roads.router.check_profile(
        van(
            area(*swapped),
            area((1, 1), (1, 2), (2, 2)),
            area(*box(roads, "a")) + ", when: {highway: primary}",
            area(*box(roads, "a")),
        )
    ).warnings
    assert len(warnings) == 3
    assert "longitude and latitude look swapped" in warnings[0]
    assert "off the map, which spans longitude -8.6" in warnings[1]
    assert "none of them touches its area" in warnings[2]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("vehicle: {height: 400}", "vehicle.height: 400 metres is implausibly large; if it is in"),
        ("vehicle: {height: 13.5}", "if it is in feet, write 4.11"),
        ("vehicle: {width: 255}", "if it is in centimetres, write 2.55"),
        ("vehicle: {weight: 750}", "if it is in kilograms, write 0.75"),
        ("speeds: {residential: 500}", "speeds.residential: 500 km/h"),
        ("turns: {signal: 6000}", "if it is in milliseconds, write 6"),
        ("access: {open: [true]}", "access.open: the value 'true' is probably meant to be 'yes'"),
    ],
)
def test_an_implausible_setting_deploys_with_a_warning(roads, settings, words):
    deployed = roads.router.deploy(van(settings=settings))
    (warning,) = deployed.warnings
    assert warning.startswith("profile:4: ")
    assert words in warning
    assert deployed.version == 1


def test_a_size_that_is_refused_names_its_likely_unit(roads):
    with pytest.raises(InputError, match=r"if it is in kilograms, write 3\.5"):
        roads.router.check_profile(van(settings="vehicle: {weight: 3500}"))


def test_correct_profiles_get_no_warning(roads):
    router = Router.open(roads.path, paths=True)
    texts = [document.text for document in library.bundled_profiles().values()]
    texts += [
        van("when: {toll: [yes, true]}", "when: {surface: [sett, mud]}", "when: {hgv: {not: no}}"),
        van("when_node: {barrier: gate}", settings="vehicle: {height: 4.5, max_speed: 25}"),
        "name: lorry\nextends: truck",
        library.bundled_profiles()["car"].text.replace("name: car", "name: taxi"),
    ]
    assert [router.check_profile(text).warnings for text in texts] == [[]] * len(texts)


def test_an_inherited_mistake_is_named_by_its_own_file(roads):
    text = van("when: {toll: true}", settings="vehicle: {height: 400}")
    warnings = roads.router.deploy(text, file_name="van.yaml").warnings
    assert [warning[:11] for warning in warnings] == ["van.yaml:5:", "van.yaml:4:"]
    assert roads.router.deploy(text, file_name="van.yaml").warnings == warnings
    child = "name: low\nextends: van\nvehicle: {height: 2}"
    assert roads.router.deploy(child).warnings == warnings[1:]


def test_on_a_real_map_the_rules_warned_of_are_those_without_edges():
    router, draw = Router.open(real("osm/andorra-2026.osm.pbf")), random.Random(0)
    keys = ["highway", "surface", "barrier", "oneway", "maxspeed", "tunnel", "lanes", "ice_road"]
    tests = ["primary", "asphalt", "gate", "yes", "'*'", "{not: yes}", "{above: 1}", "[2, 50]"]

    def rule():
        conditions = (f"{key}: {draw.choice(tests)}" for key in draw.sample(keys, 2))
        tested = ", ".join(list(conditions)[: draw.randint(1, 2)])
        return f"{draw.choice(['when', 'when', 'when_node'])}: {{{tested}}}"

    check = router.check_profile(van(*(rule() for _ in range(300))))
    unmatched = {count.rule for count in check.rules[-300:] if count.edges == 0}
    assert {text.partition(": ")[0] for text in check.warnings if NOTHING in text} == unmatched
    assert 30 < len(unmatched) < 270
