import itertools
import json
import math
from urllib.parse import parse_qs, urlsplit

import pytest
from selenium.webdriver import ActionChains, Keys

from ridgeway_server.transport.http.caller import EngineMethods
from ridgeway_server.transport.page.details import roads_near
from support.browser import open_browser
from support.servers import Server, eventually, fetch

VAN = "name: van\nextends: car\n"


@pytest.fixture(scope="module")
def browser():
    with open_browser() as page:
        yield page


@pytest.fixture
def page(browser, server):
    browser.open(server)
    browser.wait_for("#steps", "Old Bridge")
    yield browser
    assert browser.errors() == []


def stops(page):
    return page.evaluate("state", "module.state.stops")


def labels(page):
    return page.evaluate("labels", "module.shownLabels()")


def text_of(server, name):
    return next(one.text for one in server.client.list_profiles() if one.name == name)


def test_routes_follow_the_size_and_the_traffic(page):
    assert "OpenStreetMap" in page.text(".leaflet-control-attribution")
    page.click(".card[name=truck]")
    page.wait_for("#steps", "Ring Road")
    page.set("#height", "3,0")
    page.wait_for("#steps", "Old Bridge")
    page.set("#weight", "heavy")
    page.wait_for("#size-problem", "Weight must be a number from 0.1 to 1000 t")

    page.click_map()
    page.wait_for("#why", "truck profile cannot use this road, because its height limit is 3.2 m.")
    page.wait_for("#why", "For the size that you entered, the road is open here")
    page.click("#close-road")
    page.wait_for("#steps", "Ring Road")
    page.wait_for("#rows .in-force", "Old Bridge Closed now")
    page.set("#reach", 2)
    assert page.find("path.area")


def test_a_planned_closure_is_told_apart(page, server):
    page.click_map()
    page.wait_for("#road-name", "Old Bridge")
    page.set("#from", "2150-03-02T20:00")
    page.click("#close-road")
    page.wait_for("#rows .planned", "Old Bridge Will close from Mon, 2 Mar 2150")
    assert page.text("#rows .in-force") == ""
    assert "Old Bridge" in page.text("#steps")
    assert "Closure planned, still open" in page.text("#legend")
    eventually(lambda: page.evaluate("layers", "[...module.trafficLayer.segments([4], 15)].length"))
    page.click_map()
    page.wait_for("#why", "It is not yet in force.")
    page.click("#clear-road")
    eventually(lambda: server.client.status().traffic_rows == 0)


def test_the_mouse_picks_an_alternative_and_adds_drags_and_removes_a_via_point(page):
    best = page.text("#steps")
    page.click("[name='route 1']")
    eventually(lambda: page.text("#steps") != best)
    assert page.find("path.alternative")
    page.click("[name='route 0']")

    route = ActionChains(page.driver, 0).move_to_element(page.find("#map")).click_and_hold()
    route.move_by_offset(-30, -30).move_by_offset(-60, -60).release().perform()
    eventually(lambda: len(stops(page)) == 3 and page.text("#steps") != best)
    assert not page.find("#road").is_displayed()
    before = stops(page)[1]
    page.drag("#map .via", -40, 60)
    eventually(lambda: stops(page)[1][0] < before[0] and stops(page)[1][1] < before[1])
    page.click("[aria-label='Remove: Via point 1']")
    eventually(lambda: page.text("#steps") == best)


def test_via_points_are_put_in_their_best_order(page):
    start, end = stops(page)
    near_start, near_end = [start[0] + 0.001, start[1]], [end[0] - 0.001, end[1]]
    page.evaluate("state", f"module.change({{stops: {[start, near_end, near_start, end]}}})")
    page.click("#best-order")
    eventually(lambda: stops(page) == [start, near_start, near_end, end])


def test_the_keyboard_alone_works_on_a_phones_width(browser, server):
    page = browser
    page.open(server, size=(360, 640))
    page.wait_for("#steps", "Old Bridge")
    page.tab_to("#street")
    page.press("mill bri")
    page.wait_for("#streets", "Mill Bridge")
    page.press(Keys.DOWN)
    page.press(Keys.ENTER)
    page.wait_for("#why", "its weight limit is 7.5 t")
    overflow = "return [document.body, panels].map((box) => box.scrollWidth - box.clientWidth)"
    assert page.driver.execute_script(overflow) == [0, 0]
    page.tab_to("[name='Via here']")
    page.press(Keys.ENTER)
    page.wait_for("#steps", "Mill Bridge")
    assert page.driver.execute_script(overflow) == [0, 0]

    before = stops(page)[1]
    page.tab_to("[name='stop 1']")
    page.press(Keys.ENTER)
    page.press(Keys.UP)
    assert stops(page)[1][1] > before[1]
    page.press(Keys.DELETE)
    page.wait_for("#steps", "Old Bridge")
    assert len(stops(page)) == 2

    page.tab_to("#map")
    assert page.find("#crosshair").is_displayed()
    page.press(Keys.ENTER)
    eventually(page.find("#road").is_displayed)
    page.press(Keys.ESCAPE)
    assert page.driver.switch_to.active_element == page.find("#map")
    assert page.errors() == []


def test_a_link_restores_the_view(page, server):
    page.click(".card[name=truck]")
    page.set("#height", 3)
    page.click("#add-via")
    page.evaluate("map", "void module.map.panBy([90, 40], {animate: false})")
    page.click("#show-traffic")
    view = "[module.map.getZoom(), module.map.getPixelBounds().min]"
    before = stops(page), page.evaluate("map", view)
    eventually(lambda: "mode=traffic" in page.driver.current_url)

    page.open(server, "#" + urlsplit(page.driver.current_url).fragment)
    page.wait_for(".card[aria-pressed=true]", "truck")
    assert (stops(page), page.evaluate("map", view)) == before
    assert page.find("#height").get_property("value") == "3"
    assert page.find("#traffic").is_displayed()


def test_a_mangled_link_keeps_its_valid_parts_and_names_the_others(page, server):
    page.open(server, "#zoom=16&at=NaN,1&profile=constructor&stops=1,2;3&height=-1&__proto__=%E0%")
    page.wait_for("#steps", "Old Bridge")
    for part in ("at=NaN,1", "profile=constructor", "stops=1,2;3", "height=-1", "__proto__"):
        assert part in page.text("#problem")
    eventually(lambda: "NaN" not in page.driver.current_url)
    assert parse_qs(urlsplit(page.driver.current_url).fragment)["zoom"] == ["16"]


def test_labels_cross_tile_borders_and_never_touch(page):
    page.evaluate("map", "void module.map.setZoom(16, {animate: false})")
    eventually(lambda: len(labels(page)) > 10)
    outlines = [label["outline"] for label in labels(page)]
    assert any(len({x // 256 for x, _ in outline}) > 1 for outline in outlines)
    for one, other in itertools.combinations(outlines, 2):
        assert min(itertools.starmap(math.dist, itertools.product(one, other))) >= 14


def test_the_editor_asks_before_it_replaces_a_profile_or_drops_edits(page, server):
    def answer(question, button):
        page.wait_for("#question[open]", question)
        page.click(button)

    server.client.deploy(VAN)
    page.click("#show-profiles")
    page.click("#deploy")  # the text for a new profile has the same name
    answer("it is not the one that you opened", "#cancel")
    page.wait_for("#outcome", "Nothing was deployed")
    page.click("#chosen [value=van]")
    page.set("#yaml", mine := VAN + "# mine")
    page.click("#chosen [value=car]")
    answer("Discard them?", "#cancel")

    server.client.deploy(VAN + "# theirs")
    page.click("#deploy")
    page.wait_for("#question[open]", "Someone else has deployed version 2")
    server.client.deploy(VAN + "# during the question")
    page.click("#agree")
    page.wait_for("#question[open]", "Someone else has deployed version 3")
    assert text_of(server, "van") == VAN + "# during the question"
    page.click("#agree")
    page.wait_for("#outcome", "van is serving, at version 4")
    assert text_of(server, "van") == mine

    page.set("#yaml", "name: truck\nextends: car")
    page.click("#deploy")
    answer("A profile named truck is already deployed", "#cancel")
    page.wait_for("#outcome", "Nothing was deployed")
    assert "hgv" in text_of(server, "truck")


def test_the_editor_needs_its_token_and_marks_errors_and_names_stay_text(browser, town):
    page, name = browser, "<img src=x id=planted>"
    roads = town("a---------b", ways={"ab": {"name": name}})
    with Server(roads.path, "--http", "0", "--admin-token", "key") as server:
        page.open(server)
        page.wait_for("#steps", name)
        page.click("#show-profiles")
        page.click("#deploy")
        page.wait_for("#outcome", "there is no token")
        page.find("#token").send_keys("key")
        page.set("#yaml", "name: van\nextends: car\nvehicle: {hieght: 3}")
        page.click("#deploy")
        page.wait_for("#outcome", "Line 3: vehicle.hieght")
        assert page.text("#lines .error") == "3"
        page.set("#yaml", VAN)
        page.click("#deploy")
        page.wait_for("#cards", "van")

        eventually(lambda: [label["name"] for label in labels(page)] == [name])
        page.find("#street").send_keys("planted", Keys.ENTER)
        page.wait_for("#road-name", name)
        page.set("#from", "2150-03-02T20:00")
        page.click("#close-road")
        for place in ("#notice", "#rows", "#streets", "#stops", "#choices", "#tags"):
            page.wait_for(place, name)
        assert page.driver.find_elements("id", "planted") == []


def test_a_search_says_when_more_streets_fit_than_it_lists(page):
    page.find("#street").send_keys("s")
    page.wait_for("#found-count", "More than 8 streets fit")
    assert len(page.driver.find_elements("css selector", "#streets li")) == 8


def test_a_road_that_no_profile_may_use_can_be_picked(town):
    roads = town("a---b---c", ways={"ab": {}, "bc": {"name": "Yard", "motor_vehicle": "no"}})
    point = roads.router.find_streets("Yard")[0].location
    assert roads.router.nearest(point, snap_radius=5, snap_to_any=True) == []
    assert [one.name for one in roads_near(EngineMethods(roads.router._engine), point, 5)] == [
        "Yard"
    ]


@pytest.mark.parametrize("way_ids", [2, ["x"], [2**70], [*range(1001)]])
def test_bad_ways_to_describe_are_refused(server, way_ids):
    body, path = json.dumps({"way_ids": way_ids}), "/page/call/describe_ways"
    status, reply = fetch(server, path, "POST", body, content_type="application/json")
    assert (status, reply["field"]) == (400, "way_ids")
