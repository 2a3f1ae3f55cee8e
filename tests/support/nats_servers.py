"""Real NATS servers on loopback."""

import asyncio
import contextlib
import itertools
import shutil
import socket
import subprocess
import sysconfig

import nats

from .proxies import Proxy
from .servers import eventually


class Nats:
    """One server, or a cluster of several, named n0, n1 and so on.

    With `proxied`, the nodes reach each other only through proxies, which `links_of` gives, and
    they tell no client of each other.
    """

    def __init__(self, folder, count=1, extra="", proxied=False, program=None):
        self._folder, self.processes, self._stack = folder, {}, contextlib.ExitStack()
        self._program = program or shutil.which("nats-server", path=sysconfig.get_path("scripts"))
        self.names = [f"n{index}" for index in range(count)]
        self.ports, routes = ([self._reserve_port() for _ in range(count)] for _ in range(2))
        self.url = url_of(self.ports)
        route_of = dict(zip(self.names, routes, strict=True))
        pairs = itertools.permutations(self.names, 2) if proxied else ()
        self._links = {(start, end): self.proxy(route_of[end]) for start, end in pairs}
        # Nodes also dial the address that a peer advertises. Nothing listens on this one.
        hidden = f', no_advertise: true, advertise: "127.0.0.1:{self._reserve_port()}"'
        syncing = "" if program else ", sync_interval: always"
        for name, port in zip(self.names, self.ports, strict=True):
            own_links = [link.port for (start, _), link in self._links.items() if start == name]
            peers = url_of(own_links or routes).split(",")
            cluster = f'name: c, listen: "127.0.0.1:{route_of[name]}", routes: {peers}'
            (folder / f"{name}.conf").write_text(
                f'server_name: {name}\nlisten: "127.0.0.1:{port}"\n{extra}\n'
                f'jetstream {{store_dir: "{folder}/{name}"{syncing}}}\n'
                + (f"cluster {{{cluster}{hidden if proxied else ''}}}" if count > 1 else "")
            )

    def start(self, name):
        log = self._folder / f"{name}.log"
        log.touch()
        starts = log.read_text().count("Server is ready")
        self.processes[name] = subprocess.Popen(
            [self._program, "-c", self._folder / f"{name}.conf", "-l", log]
        )
        eventually(lambda: log.read_text().count("Server is ready") > starts)

    def kill(self, name):
        self.processes[name].kill()
        self.processes[name].wait()

    def proxy(self, port):
        """Return a new proxy to a port, which is closed with the servers."""
        return self._stack.enter_context(contextlib.closing(Proxy(port)))

    def links_of(self, name):
        """Return the proxies between a node and the others."""
        return [link for pair, link in self._links.items() if name in pair]

    def ask(self, request):
        """Return the result of `await request(jetstream)`, on a connection of its own."""

        async def ask():
            async with await nats.connect(self.url.split(",")) as client:
                return await request(client.jetstream(timeout=30))

        return asyncio.run(ask())

    def stream(self, name="ridgeway"):
        return self.ask(lambda jetstream: jetstream.stream_info(name))

    def _reserve_port(self):
        """Return a port for a server, which no other socket gets while that server is down."""
        holder = self._stack.enter_context(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        return holder.getsockname()[1]

    def __enter__(self):
        try:
            for name in self.names:
                self.start(name)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        for name in self.processes:
            self.kill(name)
        self._stack.close()


def url_of(ports):
    return ",".join(f"nats://127.0.0.1:{port}" for port in ports)
