"""Builds both distributions, installs them in new environments, and uses them from there."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from ridgeway_server.demo.town import TRIP

ROOT = Path(__file__).parents[2]
PROJECTS = {"client": ROOT / "clients" / "python", "full": ROOT}
INSTALLATIONS = [("client",), ("full",), ("full", "client")]
ENV = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, cwd):
    result = subprocess.run(command, capture_output=True, text=True, timeout=300, cwd=cwd, env=ENV)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def build(project, target, folder):
    run(sys.executable, "-m", "hatchling", "build", "-t", target, "-d", folder, cwd=project)
    (built,) = folder.iterdir()
    return built


def contents(wheel):
    """Return each file's bytes by name, but for RECORD, which lists the others in any order."""
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "/RECORD" not in name}


def packages(wheel):
    return {name.partition("/")[0] for name in contents(wheel) if ".dist-info/" not in name}


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    """Each project's wheel, built from its sdist outside the checkout."""
    built = {}
    for name, project in PROJECTS.items():
        folder = tmp_path_factory.mktemp(name)
        sdist = build(project, "sdist", folder / "sdist")
        shutil.unpack_archive(sdist, folder / "source", filter="data")
        built[name] = build(next((folder / "source").iterdir()), "wheel", folder / "wheel")
    return built


def install(wheels, folder):
    """Return the Python of a new environment with these wheels, installed one after the other."""
    run(sys.executable, "-m", "venv", "--without-pip", folder, cwd=folder)
    python = folder / "bin" / "python"
    for wheel in wheels:
        flags = "--no-index", "--no-deps", "--no-compile"
        run(sys.executable, "-m", "pip", "--python", python, "install", *flags, wheel, cwd=folder)
    # Borrow the dependencies. An editable Ridgeway stays unseen: .pth files do not nest.
    libraries = f"{sysconfig.get_path('purelib')}\n{sysconfig.get_path('platlib')}\n"
    (next(folder.glob("lib/*/site-packages")) / "libraries.pth").write_text(libraries)
    return python


@pytest.fixture(scope="module")
def pythons(wheels, tmp_path_factory):
    return {
        names: install([wheels[name] for name in names], tmp_path_factory.mktemp("env"))
        for names in INSTALLATIONS
    }


@pytest.fixture(params=INSTALLATIONS, ids="+".join)
def installed(request, pythons):
    """The Python of each environment, and whether it has the full wheel."""
    return pythons[request.param], "full" in request.param


@pytest.fixture(scope="module", params=["current", "older"])
def user_stubs(request, tmp_path_factory):
    """A folder with stubs from protoc. The older protos lack a file and two fields."""
    protos, stubs = tmp_path_factory.mktemp("proto"), tmp_path_factory.mktemp("stubs")
    shutil.copytree(ROOT / "proto" / "ridgeway", protos / "ridgeway")
    if request.param == "older":
        (protos / "ridgeway/v1/chunk.proto").unlink()
        profile = protos / "ridgeway/v1/profile.proto"
        text, removed = re.subn(r"repeated string warnings = \d+;", "", profile.read_text())
        assert removed
        profile.write_text(text)
    sources = [path.relative_to(protos) for path in protos.rglob("*.proto")]
    outputs = f"--python_out={stubs}", f"--grpc_python_out={stubs}"
    run(sys.executable, "-m", "grpc_tools.protoc", "-I.", *outputs, *sources, cwd=protos)
    return stubs


@pytest.mark.parametrize("name", PROJECTS)
def test_the_sdist_gives_the_same_wheel_as_the_checkout(wheels, name, tmp_path):
    assert contents(build(PROJECTS[name], "wheel", tmp_path)) == contents(wheels[name])


def test_the_client_wheel_holds_two_packages_of_the_full_one(wheels):
    assert packages(wheels["client"]) == {"ridgeway_api", "ridgeway_client"}
    assert packages(wheels["full"]) - packages(wheels["client"]) == {"ridgeway", "ridgeway_server"}
    client, full = contents(wheels["client"]), contents(wheels["full"])
    assert [
        name for name in client if ".dist-info/" not in name and client[name] != full[name]
    ] == []


def test_the_client_works_without_the_engine(installed, server, tmp_path):
    python, _ = installed
    script = f"""
import sys
sys.modules["numba"] = sys.modules["ridgeway"] = None
from ridgeway_client import Client, NotFoundError
client = Client("{server.address}")
try:
    client.route({TRIP}, "zeppelin")
except NotFoundError:
    print(client.matrix({TRIP}).durations[0, 1])
"""
    assert float(run(python, "-c", script, cwd=tmp_path)) == server.client.route(TRIP).duration


def test_the_full_wheel_has_its_command_and_profiles_and_the_errors_of_the_client(
    installed, tmp_path
):
    python, is_full = installed
    assert python.with_name("ridgeway").exists() == is_full
    if is_full:
        (tmp_path / "van.yaml").write_text("name: van\nextends: truck")
        run(python.with_name("ridgeway"), "profile", "check", "van.yaml", cwd=tmp_path)
        script = """
import ridgeway, ridgeway_client
for name in ridgeway.__all__:
    assert not name.endswith("Error") or getattr(ridgeway, name) is getattr(ridgeway_client, name)
"""
        run(python, "-c", script, cwd=tmp_path)


def test_every_stub_is_importable_from_the_client_package(installed, tmp_path):
    python, _ = installed
    script = """
import ridgeway_client.v1.routing_pb2_grpc
from ridgeway_client.v1 import routing_pb2
from ridgeway_client.v1.routing_pb2 import RouteRequest

import importlib, pkgutil, ridgeway_api.v1
assert ridgeway_client.v1.routing_pb2_grpc.RoutingServiceStub and routing_pb2.RouteRequest
for _, name, _ in pkgutil.iter_modules(ridgeway_api.v1.__path__):
    alias = importlib.import_module("ridgeway_client.v1." + name)
    assert alias is importlib.import_module("ridgeway_api.v1." + name)
"""
    run(python, "-c", script, cwd=tmp_path)


@pytest.mark.parametrize("first", ["theirs", "ours"])
def test_stubs_of_a_user_work_beside_ours(installed, user_stubs, first, server, tmp_path):
    python, is_full = installed
    ours = "import ridgeway_client" + (", ridgeway" if is_full else "")
    theirs = f"""
sys.path.insert(0, "{user_stubs}")
from ridgeway.v1 import profile_pb2, profile_pb2_grpc, routing_pb2_grpc
"""
    script = f"""
import sys, grpc
{theirs + ours if first == "theirs" else ours + theirs}
assert profile_pb2.__file__.startswith("{user_stubs}")
text = "name: tall\\nextends: car\\nvehicle: {{height: 400}}"
stub = profile_pb2_grpc.ProfileServiceStub(grpc.insecure_channel("{server.address}"))
assert stub.CheckProfile(profile_pb2.CheckProfileRequest(text=text)).check.name == "tall"
assert ridgeway_client.Client("{server.address}").check_profile(text).warnings
assert {not is_full} or ridgeway.Router.open
"""
    run(python, "-W", "error::RuntimeWarning", "-c", script, cwd=tmp_path)
