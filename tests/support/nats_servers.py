"""Real NATS servers on loopback."""

import asyncio
import shutil
import subprocess
import sysconfig

import nats

from .servers import eventually, free_port


class Nats:
    """One server, or a cluster of several."""

    def __init__(self, folder, count=1, extra=""):
        self._folder, self._processes = folder, {}
        self.ports, routes = ([free_port() for _ in range(count)] for _ in range(2))
        self.url = ",".join(f"nats://127.0.0.1:{port}" for port in self.ports)
        for index, (port, route) in enumerate(zip(self.ports, routes, strict=True)):
            peers = [f"nats://127.0.0.1:{one}" for one in routes]
            cluster = f'cluster {{name: c, listen: "127.0.0.1:{route}", routes: {peers}}}'
            (folder / f"n{index}.conf").write_text(
                f'server_name: n{index}\nlisten: "127.0.0.1:{port}"\n{extra}\n'
                f'jetstream {{store_dir: "{folder}/n{index}", sync_interval: always}}\n'
                + (cluster if count > 1 else "")
            )

    def start(self, name):
        program = shutil.which("nats-server", path=sysconfig.get_path("scripts"))
        log = self._folder / f"{name}.log"
        log.write_text("")
        self._processes[name] = subprocess.Popen(
            [program, "-c", self._folder / f"{name}.conf", "-l", log]
        )
        eventually(lambda: "Server is ready" in log.read_text())

    def kill(self, name):
        self._processes[name].kill()
        self._processes[name].wait()

    def stream(self, name="ridgeway"):
        async def ask():
            async with await nats.connect(self.url.split(",")) as client:
                return await client.jetstream().stream_info(name)

        return asyncio.run(ask())

    def __enter__(self):
        for index in range(len(self.ports)):
            self.start(f"n{index}")
        return self

    def __exit__(self, *error):
        for name in self._processes:
            self.kill(name)
