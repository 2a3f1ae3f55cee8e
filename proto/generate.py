"""Write the Python stubs of the proto files. With --check, fail if the committed ones differ."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

PROTO = Path(__file__).parent
STUBS = PROTO.parent / "api" / "ridgeway_api" / "v1"


def generate() -> dict[str, str]:
    """Each stub's text, moved from the package `ridgeway.v1` to `ridgeway_api.v1`."""
    sources = sorted(str(path.relative_to(PROTO)) for path in PROTO.glob("ridgeway/v1/*.proto"))
    with tempfile.TemporaryDirectory() as out:
        outputs = [f"--{kind}_out={out}" for kind in ("python", "pyi", "grpc_python")]
        command = [sys.executable, "-m", "grpc_tools.protoc", "-I.", *outputs, *sources]
        subprocess.run(command, cwd=PROTO, check=True)
        return {"__init__.py": ""} | {
            path.name: re.sub(
                r"ridgeway(?=\.v1 import|\.v1\.\w+_pb2')", "ridgeway_api", path.read_text()
            )
            for path in Path(out).glob("ridgeway/v1/*")
        }


if __name__ == "__main__":
    wanted = generate()
    if "--check" in sys.argv:
        if wanted != {path.name: path.read_text() for path in STUBS.glob("*.py*")}:
            sys.exit("The stubs are stale. Run `make stubs` and commit the result.")
    else:
        STUBS.mkdir(exist_ok=True)
        for name, text in wanted.items():
            (STUBS / name).write_text(text)
