"""Runs the manual's examples as they stand, on the demo town. Only their ports are changed.

A `python` or `sh` block is run, and a `yaml` block is checked as a profile. A `text` block right
after an example is what that prints, where … stands for anything. To write the present output
into the pages, set RIDGEWAY_UPDATE_MANUAL.
"""

import contextlib
import io
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import pytest

from ridgeway import Router
from ridgeway.importer.maps import build
from support.servers import Server, free_port

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"```(python|sh|yaml)\n(.*?)```\n(?:\n```text\n(.*?)```\n)?", re.DOTALL)


class Reader:
    """Follows one page, in a folder of its own."""

    def __init__(self, stack, ports):
        self._stack, self._names = stack, {}
        self._ports = {"50051": free_port(), "8080": free_port(), "9090": free_port()} | ports
        address = f"127.0.0.1:{self._ports['50051']}"
        self._env = os.environ | {"RIDGEWAY_SERVER": address, "RIDGEWAY_GRPC": address}
        self._env["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]

    def run(self, language, code):
        """Return what an example prints."""
        for port, own in self._ports.items():
            code = code.replace(f"127.0.0.1:{port}", f"127.0.0.1:{own}")
        return getattr(self, f"_run_{language}")(code)

    def _run_python(self, code):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, self._names)
        return printed.getvalue()

    def _run_yaml(self, text):
        assert Router.open("town.osm", paths=True).check_profile(text).open_edges > 0
        return ""

    def _run_sh(self, script):
        if "curl " in script and not shutil.which("curl"):
            pytest.skip("curl is not installed")
        with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as errors:
            shell = subprocess.Popen(
                ["bash", "-ec", script], env=self._env, stdin=subprocess.DEVNULL, stdout=printed,
                stderr=errors, start_new_session=True,
            )  # fmt: skip
            self._stack.callback(_end_group, shell.pid)  # with any server that it has started
            status = shell.wait(120)
            printed.seek(0), errors.seek(0)
            assert status == 0, (script, errors.read())
            return printed.read()


def _end_group(leader):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def fits(expected, printed):
    return re.fullmatch(".*".join(map(re.escape, expected.split("…"))), printed, re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples(page, demo_map, compiled_kernels, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, ports = page.read_text(), {}
    code = "".join(example[2] for example in EXAMPLE.finditer(text))
    with contextlib.ExitStack() as stack:
        if "ridgeway demo" not in code:  # then the page follows Getting started
            build(Path(shutil.copy(demo_map, "town.osm")), Path("town"))
        if re.search("127.0.0.1:|^ridgeway ", code, re.MULTILINE) and "ridgeway serve" not in code:
            server = stack.enter_context(Server("town", "--http", "127.0.0.1:0"))
            for port, name in (("50051", "gRPC"), ("8080", "HTTP")):
                ports[port] = server.listener(name).rpartition(":")[2]
        reader = Reader(stack, ports)

        def follow(example):
            printed = re.sub(r" +\n", "\n", reader.run(example[1], example[2])).rstrip("\n") + "\n"
            if example[3] is None or fits(example[3], printed):
                return example[0]
            return f"```{example[1]}\n{example[2]}```\n\n```text\n{printed}```\n"

        present = EXAMPLE.sub(follow, text)
    if os.environ.get("RIDGEWAY_UPDATE_MANUAL"):
        page.write_text(present)
    assert page.read_text() == present


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).is_file()] == []


def test_the_reference_has_every_code_of_an_http_error():
    source = "".join(path.read_text() for path in ROOT.glob("server/*/transport/osrm/*.py"))
    codes = re.findall(r'"((?:Invalid|No|Not|Too|Internal)[A-Z]\w+|Un\w+)"', source)
    listed = (ROOT / "docs/reference/http.md").read_text()
    assert len(codes) > 15 and [code for code in codes if f"`{code}`" not in listed] == []


def test_the_site_builds_without_a_warning(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Getting started" in (tmp_path / "index.html").read_text()
