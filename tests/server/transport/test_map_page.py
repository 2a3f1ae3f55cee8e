from support.browser import open_page
from support.servers import Server, eventually


def test_routes_follow_the_user_and_the_traffic(server):
    with open_page(server) as page:
        page.wait_for("#steps", "Old Bridge")
        assert "OpenStreetMap" in page.text(".leaflet-control-attribution")
        page.click(".card[name=truck]")
        page.wait_for("#steps", "Ring Road")
        page.set("#height", 3)
        page.wait_for("#steps", "Old Bridge")

        page.click_map()
        page.wait_for(".road", "truck: closed, maxheight=3.2")
        page.click(".road [name=Close]")
        page.wait_for("#steps", "Ring Road")
        page.wait_for("#rows", "Way 2closed")

        before = page.text(".card[name=car]")
        page.drag(".pin[title=B]", -40, -120)
        eventually(lambda: page.text(".card[name=car]") != before)
        page.set("#reach", 2)
        assert page.find("path.area")
        assert [
            entry for entry in page.driver.get_log("browser") if entry["level"] == "SEVERE"
        ] == []


def test_the_editor_needs_its_token_and_marks_errors_and_names_stay_text(town):
    name = "<img src=x id=planted>"
    roads = town("a---------b", ways={"ab": {"name": name}})
    with (
        Server(roads.path, "--http", "0", "--admin-token", "key") as server,
        open_page(server) as page,
    ):
        page.wait_for("#steps", name)
        assert page.driver.find_elements("id", "planted") == []
        page.click("[data-tab=profiles]")
        page.click("#deploy")
        page.wait_for("#outcome", "there is no token")
        page.set("#token", "key")
        page.set("#yaml", "name: van\nextends: car\nvehicle: {hieght: 3}")
        page.click("#deploy")
        page.wait_for("#outcome", "Line 3: vehicle.hieght")
        assert page.text("#lines .error") == "3"
        page.set("#yaml", "name: van\nextends: car")
        page.click("#deploy")
        page.wait_for("#cards", "van")
