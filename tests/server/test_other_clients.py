import functools
import http.server
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import threading
from pathlib import Path

import pytest

from ridgeway_server.demo.town import TRIP
from support.servers import ridgeway

ROOT = Path(__file__).parents[2]


def run(*command, **how):
    result = subprocess.run(command, capture_output=True, text=True, timeout=300, **how)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_the_node_client(server):
    folder = ROOT / "clients" / "node"
    if not (folder / "node_modules").exists():
        pytest.skip("the Node client's packages are not installed; run `npm install` there")
    assert "fail 0" in run(
        "npm", "test", cwd=folder, env=os.environ | {"RIDGEWAY_SERVER": server.address}
    )


def test_the_python_client_works_alone(server, tmp_path):
    run(
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "-twheel",
        "-d",
        tmp_path,
        cwd=ROOT / "clients/python",
    )
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path, "zip")
    script = f"""
import sys
sys.modules["numba"] = None
sys.path += {[sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]}
from ridgeway_client import Client
print(Client("{server.address}").matrix({TRIP}).durations[0, 1])
"""
    assert (
        float(run(sys.executable, "-S", "-c", script, cwd=tmp_path))
        == server.client.route(TRIP).duration
    )


def test_buf_curl_needs_only_reflection(server):
    if not (buf := shutil.which("buf", path=sysconfig.get_path("scripts"))):
        pytest.skip("buf is not installed; it comes with the extra `lint`")
    body = json.dumps({"waypoints": [{"lon": lon, "lat": lat} for lon, lat in TRIP]})
    url = f"http://{server.address}/ridgeway.v1.RoutingService/Route"
    reply = json.loads(
        run(buf, "curl", "--protocol", "grpc", "--http2-prior-knowledge", "-d", body, url)
    )
    assert reply["route"]["distanceMetres"] == server.client.route(TRIP).distance


def test_build_takes_a_url(demo_map, tmp_path):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=demo_map.parent)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as web:
        threading.Thread(target=web.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{web.server_port}/"
        assert "1 kept" in ridgeway("build", url + demo_map.name, "-o", tmp_path / "built").stdout
        assert "Error 404" in ridgeway("build", url + "absent.pbf", "-o", tmp_path / "built").stderr
        web.shutdown()
