"""Real OSRM, from the osrm-bindings wheel in the virtual environment that `PEERS` names."""

import contextlib
import http.client
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import osmium

from tests.support.servers import eventually, free_port


class Cost(NamedTuple):
    """What a program took."""

    seconds: float
    peak_bytes: int


def run(*command: object) -> Cost:
    """Run a program to its end. A launcher in between keeps this process out of its peak memory."""
    launcher = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(-1).ru_maxrss)"
    )
    done = subprocess.run(
        [sys.executable, "-Sc", launcher, *map(str, command)], capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    seconds, kilobytes = done.stdout.split()
    return Cost(float(seconds), 1024 * int(kilobytes))


def peers() -> Path:
    """The environment with the peers, whose wheels need Python 3.12. `make peers` makes it."""
    return Path(os.environ.get("PEERS", ".peers")).absolute()


def home() -> Path:
    """The folder with OSRM's programs and profiles. Raises `StopIteration` without it."""
    return next(peers().glob("lib/*/site-packages/osrm"))


class Osrm:
    """A map prepared for one of its profiles with multi-level Dijkstra, in a scratch folder."""

    def __init__(self, source: Path, folder: Path, profile: str = "car") -> None:
        copy = folder / "map.osm.pbf"
        if source.suffix == ".pbf":
            shutil.copyfile(source, copy)
        else:
            with osmium.SimpleWriter(copy) as writer:
                osmium.apply(source, writer)
        self.base = folder / "map.osrm"
        steps = [
            run(home() / "bin/osrm-extract", "-p", home() / f"share/profiles/{profile}.lua", copy),
            self.step("partition"),
            self.step("customize"),
        ]
        self.preparation = Cost(sum(s.seconds for s in steps), max(s.peak_bytes for s in steps))

    def step(self, name: str, *options: object) -> Cost:
        """Run one of its programs on the map."""
        return run(home() / f"bin/osrm-{name}", self.base, *options)

    @contextlib.contextmanager
    def serving(self, algorithm: str = "mld", *prefix: str) -> Iterator["Routed"]:
        """`osrm-routed` on loopback, with one thread."""
        port = free_port()
        options = f"-a {algorithm} -i 127.0.0.1 -p {port} -t 1 --max-table-size 10000 -l ERROR"
        options += " --max-matching-size 100000 --max-trip-size 1000"
        command = [*prefix, home() / "bin/osrm-routed", self.base, *options.split()]
        quiet = os.environ | {"DISABLE_ACCESS_LOGGING": "1"}
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=quiet) as process:
            try:
                routed = Routed(port, process.pid)
                eventually(routed.is_up, 60)
                yield routed
            finally:
                process.kill()


class Routed(NamedTuple):
    """A running server."""

    port: int
    pid: int

    def get(self, path: str) -> Any:
        """The parsed reply."""
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request("GET", path)
            return json.load(connection.getresponse())

    def is_up(self) -> bool:
        """Whether it answers yet."""
        try:
            return bool(self.get("/nearest/v1/car/0,0"))
        except OSError:
            time.sleep(0.1)
            return False


def coordinates(points: Any) -> str:
    """Points as they stand in a URL."""
    return ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)
