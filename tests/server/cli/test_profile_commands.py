import json
import logging

import pytest

from ridgeway.importer.maps import open_network
from ridgeway.profile.language.catalog import Catalog
from ridgeway.state.change_log import ChangeLog
from ridgeway.state.snapshot_store import SnapshotStore
from ridgeway.state.writer import Writer
from ridgeway_server.app.profile_watcher import ProfileWatcher
from support.browser import open_page
from support.servers import Server, eventually, free_port, ridgeway

MISSPELLED_PROFILE = (
    "name: van\nextends: car\nrules:\n  - {when: {highway: Residential}, penalty: 2}\n"
)
NEAREST = "the nearest value on the map is 'residential'"


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_check_and_deploy_print_warnings_and_succeed(server, demo_map, write):
    file = write("van.yaml", MISSPELLED_PROFILE)
    (warning,) = server.client.check_profile(MISSPELLED_PROFILE, file_name="van.yaml").warnings
    assert NEAREST in warning
    for result in (
        ridgeway("profile", "check", file, "--map", demo_map, "--json"),
        server.run("profile", "check", file, "--json"),
        server.run("profile", "deploy", file, "--json"),
    ):
        assert (result.returncode, json.loads(result.stdout)["warnings"]) == (0, [warning])
        assert f"Warning: {warning}\n" in result.stderr


def test_check_without_a_map_warns_of_what_needs_none(write):
    result = ridgeway(
        "profile", "check", write("van.yaml", MISSPELLED_PROFILE + "vehicle: {height: 400}")
    )
    assert (result.returncode, result.stdout) == (0, "van is valid.\n")
    height, rule = result.stderr.splitlines()
    assert height.startswith("Warning: van.yaml:5: vehicle.height: 400 metres")
    assert rule.endswith("'Residential' is probably meant to be 'residential'")


def test_check_reads_only_what_the_profile_extends(write):
    write("compose.yaml", "services: [unclosed")
    write("notes.yaml", "name: notes\nabout: the base of each car")
    write("orphan.yaml", "name: orphan\nextends: nothing")
    write("fleet.yml", "name: base\nextends: car\nvehicle: {height: 2}")
    write("base-old.yaml", "name: base\nextends: nothing")
    result = ridgeway("profile", "check", write("van.yaml", "name: van\nextends: base"))
    assert (result.returncode, result.stdout, result.stderr) == (0, "van is valid.\n", "")


def test_check_names_the_error_in_a_parent(write):
    write("base.yaml", "name: base\nextends: car\nvehicle: {hieght: 2}")
    result = ridgeway("profile", "check", write("van.yaml", "name: van\nextends: base"))
    assert result.returncode == 1
    assert "base.yaml:3: vehicle.hieght" in result.stderr


@pytest.mark.parametrize(
    ("name", "text"), [("car.yaml", "name: car\nspeeds: ["), ("old.yaml", "name: car\nextends: x")]
)
def test_check_says_when_it_passes_over_a_broken_copy_of_a_bundled_parent(write, name, text):
    write(name, text)
    result = ridgeway("profile", "check", write("van.yaml", "name: van\nextends: car"))
    assert result.returncode == 0
    assert f"Warning: {name} is not used as a parent" in result.stderr


def test_check_asks_the_server_for_a_deployed_parent(server, demo_map, write):
    server.client.deploy("name: fleet\nextends: truck")
    check = "profile", "check", write("van.yaml", "name: van\nextends: fleet")
    alone = ridgeway(*check)
    assert alone.returncode == 1
    assert "--server" in alone.stderr
    expected = server.client.check_profile("name: van\nextends: fleet").open_edges
    for result in (
        server.run(*check, "--json"),
        ridgeway(*check, "--json", "--server", server.address),
        server.run(*check, "--json", "--map", demo_map),
    ):
        assert json.loads(result.stdout)["open_edges"] == expected
    assert "van" not in server.client.status().profiles


def test_check_says_when_the_server_lacks_a_parent_from_the_folder(server, write):
    write("base.yaml", "name: base\nextends: car")
    check = "profile", "check", write("van.yaml", "name: van\nextends: base")
    result = server.run(*check, "--json")
    assert result.returncode == 0
    assert "the server would refuse the profile" in json.loads(result.stdout)["warnings"][0]
    server.client.deploy("name: base\nextends: truck")
    assert "base.yaml is not as it is deployed" in server.run(*check).stderr


def test_check_needs_a_server_only_if_the_command_names_it(write):
    check = "profile", "check", write("van.yaml", "name: van\nextends: car")
    absent = f"127.0.0.1:{free_port()}"
    assert ridgeway(*check, "--server", absent).returncode == 1
    result = ridgeway(*check, env={"RIDGEWAY_SERVER": absent})
    assert (result.returncode, result.stdout) == (0, "van is valid.\n")
    assert "not checked on the server" in result.stderr


def test_the_warnings_of_a_watched_file_are_logged(demo_map, tmp_path, write):
    write("van.yaml", MISSPELLED_PROFILE)
    with Server(demo_map, "--profiles", tmp_path) as server:
        assert server.log.count(NEAREST) == 1
        write("van.yaml", "name: van\nextends: car\nvehicle: {height: 400}")
        eventually(lambda: "van.yaml:3: vehicle.height: 400 metres" in server.log)


def test_a_watched_file_is_tried_again_after_memory_ran_out(
    demo_map, tmp_path, write, monkeypatch, caplog
):
    def fail(*arguments):
        raise MemoryError

    write("van.yaml", "name: van\nextends: car")
    writer = Writer(open_network(demo_map), SnapshotStore(), ChangeLog())
    watcher = ProfileWatcher(tmp_path)
    with monkeypatch.context() as patch, caplog.at_level(logging.ERROR, "ridgeway"):
        patch.setattr(Catalog, "history_after_deploy", fail)
        watcher.poll(writer)
    assert "van.yaml is not deployed: there is not enough memory" in caplog.text
    eventually(lambda: watcher.poll(writer) or "van" in writer.state.catalog.documents)
    writer.close()


def test_the_page_shows_warnings_as_text_and_marks_their_lines(server):
    planted = "  - {when: {name: <img src=x id=planted>}, penalty: 2}"
    with open_page(server) as page:
        page.wait_for("#steps", "Old Bridge")
        page.click("#show-profiles")
        page.set("#yaml", MISSPELLED_PROFILE + planted)
        page.click("#deploy")
        page.wait_for("#outcome", "Warning: Line 4: this rule touches nothing")
        page.wait_for("#cards", "van")
        assert NEAREST in page.text("#outcome .warning")
        assert "<img src=x id=planted>" in page.text("#outcome")
        assert page.driver.find_elements("id", "planted") == []
        marked = page.driver.find_elements("css selector", "#lines .warning")
        assert [line.text for line in marked] == ["4", "5"]
        page.set("#yaml", "name: van\nextends: car")
        page.click("#deploy")
        page.click("#question[open] #agree")
        page.wait_for("#outcome", "version 2")
        assert page.driver.find_elements("css selector", ":is(#lines, #outcome) .warning") == []
