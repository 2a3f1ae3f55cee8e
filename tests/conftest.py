import compileall
import itertools
import os
import subprocess

import pytest
from hypothesis import HealthCheck, settings

from ridgeway import Router
from ridgeway.runtime import kernel_cache
from ridgeway_server.demo import town as demo_town
from support.servers import COMMAND, Server
from support.town import Town

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# The tests start hundreds of processes, in each of which numpy's idle threads would spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_configure(config):
    """Write the source's bytecode, so that no process of the tests has to compile it again."""
    if not hasattr(config, "workerinput"):
        for folder in ("api", "engine", "server", "clients/python"):
            compileall.compile_dir(config.rootpath / folder, quiet=2)


@pytest.fixture(scope="session")
def compiled_kernels():
    """Fills the kernel cache, so that no server of the tests compiles in the background."""
    if kernel_cache.is_writable():
        with kernel_cache.one_compiler():
            if not kernel_cache.is_complete():
                done = subprocess.run([*COMMAND, "warm-up"], capture_output=True, text=True)
                assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr


@pytest.fixture(autouse=True)
def _compile_once(request):
    """Have a test on maps wait for the kernels, and not compile the same beside another process."""
    is_on_plain_graphs = request.path.parent.name in ("hierarchy", "research", "runtime")
    is_alone = "PYTEST_XDIST_WORKER" not in os.environ or "NUMBA_BOUNDSCHECK" in os.environ
    needs_server = {"server", "clients"} & {*request.path.parts[-3:], *request.fixturenames}
    if needs_server or not (is_on_plain_graphs or is_alone):
        request.getfixturevalue("compiled_kernels")


@pytest.fixture
def town(tmp_path):
    """Draws a map: see `Town`."""
    paths = (tmp_path / f"town-{number}.osm" for number in itertools.count())
    return lambda *drawing, **details: Town(next(paths), *drawing, **details)


@pytest.fixture(scope="session")
def demo_map(tmp_path_factory):
    return demo_town.write(tmp_path_factory.mktemp("demo"))


@pytest.fixture
def router(demo_map):
    """On the demo town."""
    return Router.open(demo_map)


@pytest.fixture(scope="session")
def shared_server(demo_map, compiled_kernels):
    with Server(demo_map, "--http", "127.0.0.1:0") as server:
        yield server


@pytest.fixture
def server(shared_server):
    """On the demo town, without traffic and with the bundled profiles."""
    yield shared_server
    shared_server.client.clear_traffic()
    for profile in shared_server.client.list_profiles():
        if profile.version:
            shared_server.client.remove_profile(profile.name)


def pytest_collection_modifyitems(items):
    """Start with the longest test, and then those that need not wait for the server's kernels."""
    first = "test_kernels[with bounds checks]", "hierarchy", "research"

    def rank(item):
        return next(
            (at for at, name in enumerate(first) if name in (item.name, *item.path.parts)), 3
        )

    items.sort(key=rank)
