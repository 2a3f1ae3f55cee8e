"""Write the code that is derived from the proto files and the request classes.

With --check, write nothing, and fail if a committed file is stale.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from google.protobuf.descriptor_pb2 import FileDescriptorSet

from method_keywords import add_choices, add_keywords
from node_types import declare_requests
from python_stubs import read_stubs

PROTO = Path(__file__).resolve().parent
API = PROTO.parent / "api" / "ridgeway_api"
NODE = PROTO.parent / "clients" / "node"


def generate() -> dict[Path, str]:
    """Return the text that each derived file should have."""
    sources = sorted(str(path.relative_to(PROTO)) for path in PROTO.glob("ridgeway/v1/*.proto"))
    with tempfile.TemporaryDirectory() as out:
        descriptors = Path(out, "descriptors")
        outputs = [f"--{kind}_out={out}" for kind in ("python", "pyi", "grpc_python")]
        outputs += [f"--descriptor_set_out={descriptors}", "--include_source_info"]
        command = [sys.executable, "-m", "grpc_tools.protoc", "-I.", *outputs, *sources]
        subprocess.run(command, cwd=PROTO, check=True)
        stubs = read_stubs(Path(out, "ridgeway", "v1"))
        files = FileDescriptorSet.FromString(descriptors.read_bytes()).file
    return {
        **{API / "v1" / name: text for name, text in stubs.items()},
        API / "methods.py": add_keywords(API / "methods.py"),
        API / "options.py": add_choices(API / "options.py"),
        NODE / "messages.d.ts": declare_requests(files),
    }


def main() -> None:
    """Bring the derived files up to date, or with --check name those that are not."""
    wanted = generate()
    changed = [path for path in wanted if not path.exists() or path.read_text() != wanted[path]]
    left_over = [path for path in (API / "v1").glob("*.py*") if path not in wanted]
    if "--check" not in sys.argv:
        for path in changed:
            path.write_text(wanted[path])
        for path in left_over:
            path.unlink()
    elif changed or left_over:
        names = ", ".join(path.name for path in changed + left_over)
        sys.exit(f"Stale: {names}. Run `make stubs` and commit the result.")


if __name__ == "__main__":
    main()
