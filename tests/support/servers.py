"""Real servers on loopback, started through the command line."""

import contextlib
import http.client
import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request

import grpc
import pytest
import trustme

from ridgeway_client import Client

COMMAND = [sys.executable, "-m", "ridgeway_server"]
linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux")


def ridgeway(*arguments, env=None, **options):
    """Run the `ridgeway` command to its end, and return the completed process."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True, text=True, timeout=180, env=os.environ | (env or {}), **options,
    )  # fmt: skip


def certificates(folder, name="127.0.0.1"):
    """Write two PEM files and return their paths: an authority, and a certificate with its key."""
    authority, trusted, own = trustme.CA(), folder / "ca.pem", folder / "own.pem"
    authority.cert_pem.write_to_path(trusted)
    authority.issue_cert(name).private_key_and_cert_chain_pem.write_to_path(own)
    return trusted, own


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def stock_channel(server):
    """Return a channel to a server on a connection of its own, with gRPC's default limits."""
    return grpc.insecure_channel(server.address, [("grpc.use_local_subchannel_pool", 1)])


def waypoints(points):
    """Return `(lon, lat)` pairs in the form that a proto message takes."""
    return [{"lon": lon, "lat": lat} for lon, lat in points]


def pause(process):
    """Stop a child process, and wait until it has: its threads run on briefly after the signal."""
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)


def eventually(condition, seconds=30):
    """Poll `condition()` and return its first true value. Fail after `seconds`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)
    return value


class Server:
    """Runs `ridgeway serve` from its creation until the end of its `with` block."""

    def __init__(self, *arguments, env=None, wait=True, prefix=(), **options):
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [*prefix, *COMMAND, "serve", "--grpc", "127.0.0.1:0", *map(str, arguments)],
            stdout=self._log, stderr=self._log, env=os.environ | (env or {}), **options,
        )  # fmt: skip
        try:
            if wait:
                self.wait()
        except BaseException:
            self.process.kill()
            raise

    def wait(self):
        eventually(lambda: "Ready" in self.log or self.process.poll() is not None, 180)
        assert "Ready" in self.log, self.log
        self.address = self.listener("gRPC")
        self.client = Client(self.address, timeout=60)

    def listener(self, name):
        return re.search(rf"{name} on ([\w.]+:\d+)", self.log)[1]

    @property
    def log(self):
        return os.pread(self._log.fileno(), 2**24, 0).decode()

    @property
    def worker_ids(self):
        return [int(pid) for pid in re.findall(r"Worker (\d+) is listening", self.log)]

    def run(self, *arguments, env=None, **options):
        """Run a client command against this server, and return the completed process."""
        return ridgeway(*arguments, env={"RIDGEWAY_SERVER": self.address} | (env or {}), **options)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()


def count_of(server, call, result):
    """How many calls of one kind the metrics count under an outcome."""
    with urllib.request.urlopen(f"http://{server.listener('metrics')}/metrics") as reply:
        lines = reply.read().decode().splitlines()
    name = f'ridgeway_calls_total{{call="{call}",outcome="{result}"}}'
    return next(float(line.split()[1]) for line in lines if line.startswith(name))


def fetch(server, path, method="GET", body=None, **headers):
    """Return the status and the JSON of an HTTP reply."""
    with contextlib.closing(
        http.client.HTTPConnection(server.listener("HTTP"), timeout=60)
    ) as connection:
        connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
        reply = connection.getresponse()
        return reply.status, json.load(reply)
