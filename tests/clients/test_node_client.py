import contextlib
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from ridgeway_api.ids import id_number
from ridgeway_client import Client
from support.nats_servers import Nats
from support.servers import Server, certificates, eventually, free_port, pause, ridgeway

ROOT = Path(__file__).parents[2]


def run(*command, **how):
    result = subprocess.run(command, capture_output=True, text=True, timeout=300, **how)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def node_folder():
    folder = ROOT / "clients" / "node"
    if not (folder / "node_modules").exists():
        pytest.skip("the Node client's packages are not installed; run `npm install` there")
    return folder


def test_the_node_client(server, node_folder):
    assert "fail 0" in run(
        "npm", "test", cwd=node_folder, env=os.environ | {"RIDGEWAY_SERVER": server.address}
    )


def test_node_has_and_declares_each_method_of_the_python_client(node_folder):
    names = [name for name in dir(Client) if not name.startswith("_")]
    wanted = {re.sub(r"_(.)", lambda found: found[1].upper(), name) for name in names}
    script = """
import { Client } from "ridgeway-client";
console.log(Object.getOwnPropertyNames(Client.prototype).join(" "));
"""
    defined = set(run("node", "--input-type=module", "-e", script, cwd=node_folder).split())
    declared = set(re.findall(r"(?m)^  (\w+)\(", (node_folder / "index.d.ts").read_text()))
    assert defined == declared == wanted | {"constructor"}
    assert wanted <= set(re.findall(r"`(\w+)\(", (node_folder / "README.md").read_text()))


def test_the_example_of_the_node_readme_prints_what_it_says(server, node_folder):
    readme = (node_folder / "README.md").read_text()
    script, output = re.search(r"```js\n(.*?)```\s+```text\n(.*?)```", readme, re.DOTALL).groups()
    assert script.count("127.0.0.1:50051") == 1
    script = script.replace("127.0.0.1:50051", server.address)
    assert run("node", "--input-type=module", "-e", script, cwd=node_folder) == output


def test_the_node_client_takes_text_ids(node_folder, compiled_kernels, tmp_path):
    (edges := tmp_path / "port.csv").write_text(
        'id,from,to,geometry\nA-1,gate,quay,"LINESTRING(3 0, 3.01 0)"\n'
    )
    with Server(edges) as server:
        script = f"""
import {{ Client }} from "ridgeway-client";
const client = new Client("{server.address}", {{ timeoutSeconds: 120 }});
console.log((await client.explain("A-1")).tags.text_id);
for (const road of [{{ way: "A-1" }}, {{ fromNode: "gate", toNode: "quay" }}]) {{
  console.log((await client.pushTraffic([{{ ...road, closed: true }}])).matched);
  console.log((await client.listTraffic({{ wayIds: ["A-1"] }})).roads[0].textId);
  console.log((await client.clearTraffic({{ rows: [road] }})).removed);
}}
client.close();
"""
        printed = run("node", "--input-type=module", "-e", script, cwd=node_folder)
    assert printed.split() == ["A-1", *2 * ["1", "A-1", "1"]]


def test_node_and_python_give_an_id_the_same_number(node_folder):
    ids = ["A-1", "12E34", "17.0", "17,00", "-4", "0", "Łódź 港", str(2**63 - 1), str(2**63)]
    ids += ["x" * length for length in (127, 128, 129, 255)] + ["é" * 128]
    script = f"""
import {{ idNumber }} from "./ids.js";
console.log({json.dumps(ids)}.map(idNumber).join(" "));
"""
    printed = run("node", "--input-type=module", "-e", script, cwd=node_folder)
    assert [*map(int, printed.split())] == [*map(id_number, ids)]


def test_the_node_package_holds_all_that_it_needs(server, node_folder, tmp_path):
    source = tmp_path / "clients" / "node"
    shutil.copytree(node_folder, source, ignore=shutil.ignore_patterns("node_modules"))
    shutil.copytree(ROOT / "proto", tmp_path / "proto")
    run("npm", "pack", "--offline", cwd=source)
    shutil.unpack_archive(next(source.glob("*.tgz")), tmp_path / "far" / "away", filter="data")
    package = tmp_path / "far" / "away" / "package"
    (package / "node_modules").symlink_to(node_folder / "node_modules")
    script = f"""
import {{ Client }} from "ridgeway-client";
console.log((await new Client("{server.address}").status()).mapId);
"""
    printed = run("node", "--input-type=module", "-e", script, cwd=package)
    assert printed.strip() == server.client.status().map_id
    assert list(package.glob("test*")) == []
    assert {path.name for path in package.glob("*.ts")} == {
        "index.d.ts",
        "messages.d.ts",
        "results.d.ts",
    }
    assert (package / "README.md").exists()


def test_the_node_client_holds_certificates_against_its_first_address(
    demo_map, node_folder, tmp_path
):
    trusted, pem = certificates(tmp_path)
    with Server(demo_map, "--tls-cert", pem, "--tls-key", pem) as server:
        absent, by_name = (
            f"127.0.0.1:{free_port()}",
            server.address.replace("127.0.0.1", "localhost"),
        )
        script = f"""
import {{ readFileSync }} from "node:fs";
import {{ Client }} from "ridgeway-client";
for (const addresses of {[[absent, by_name], [by_name, absent]]}) {{
  const client = new Client(addresses, {{ tls: readFileSync("{trusted}"), timeoutSeconds: 60 }});
  console.log(await client.status().then(() => "OK", (error) => error.code));
  client.close();
}}
"""
        printed = run("node", "--input-type=module", "-e", script, cwd=node_folder)
    assert printed.split() == ["OK", "UNAVAILABLE"]


@pytest.mark.slow
def test_no_node_call_fails_while_replicas_start_freeze_or_die(demo_map, node_folder, tmp_path):
    # A replica listens before it reads its map, so one whose map is a pipe goes on starting.
    os.mkfifo(pipe := tmp_path / "manifest.json")
    starting = f"127.0.0.1:{free_port()}"
    with contextlib.ExitStack() as stack:
        url = stack.enter_context(Nats(tmp_path)).url
        stuck = Server(pipe.parent, "--cluster", url, "--grpc", starting, wait=False)
        stack.enter_context(stuck)
        stack.callback(stuck.process.kill)
        first, second = (stack.enter_context(Server(demo_map, "--cluster", url)) for _ in range(2))
        eventually(lambda: "not ready" in ridgeway("status", "--server", starting).stderr, 120)
        addresses = [starting, f"127.0.0.1:{free_port()}", first.address, second.address]
        node = subprocess.Popen(
            ["node", "test-replicas.js"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
            cwd=node_folder, env=os.environ | {"RIDGEWAY_SERVER": ",".join(addresses)},
        )  # fmt: skip
        stack.enter_context(node)
        stack.callback(node.kill)

        def see_a_round_answered():
            print(file=node.stdin, flush=True)
            assert node.stdout.readline() == "answered\n"

        before = second.client.status().revision
        see_a_round_answered()
        assert second.client.push_traffic([{"way": 3, "speed": 9}]).revision == before + 41
        stack.callback(first.process.kill)
        pause(first.process)
        see_a_round_answered()
        first.process.kill()
        see_a_round_answered()
