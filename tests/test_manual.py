"""Runs the manual's examples on Porto, or without that map on the demo town's coordinates."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from ridgeway_server.demo import town
from support import data
from support.servers import Server, ridgeway

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PATH = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]


def examples(page, language, swaps):
    for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL):
        longest_first = sorted(swaps, key=len, reverse=True)
        yield re.sub("|".join(map(re.escape, longest_first)), lambda found: swaps[found[0]], block)


def test_the_examples_run(demo_map, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source, swaps = data.FOLDER / "osm" / "porto.osm.pbf", {}
    if not source.exists():
        places = [str(degrees) for place in town.TRIP for degrees in place]
        swaps = dict(zip(["-8.61", "41.15", "-8.68", "41.18"], places, strict=True))
        for in_porto, place in (("-8.632", "41.158"), (-2, 2)), (("-8.601", "41.181"), (3, 3)):
            swaps |= zip(in_porto, map(str, town.locate(place)), strict=True)
        source, swaps = demo_map, swaps | {"227932391": "3", "20000": "2000"}
    assert ridgeway("build", source, "-o", "porto").returncode == 0
    with Server("porto", "--http", "0") as server:
        swaps |= {"127.0.0.1:50051": server.address, "127.0.0.1:8080": server.listener("HTTP")}
        env = os.environ | {"RIDGEWAY_SERVER": server.address, "PATH": PATH}
        names = {}
        for page in PAGES:
            for code in examples(page, "python", swaps):
                exec(code, names)
            for text in examples(page, "yaml", swaps):
                assert server.client.check_profile(text).open_edges > 0
            for script in examples(page, "sh", swaps):
                script = re.sub(r"(?m)^(make|\. |ridgeway (build|serve)).*\n", "", script)
                if script and shutil.which(script.split()[0], path=PATH):
                    done = subprocess.run(
                        ["bash", "-ec", script], env=env, capture_output=True, text=True
                    )
                    assert done.returncode == 0, (script, done.stderr)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
