"""Valhalla in the peers' Python: builds a map, then times each request on standard input.

It answers in its own process, without HTTP, which can only favour it.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import valhalla

source, folder = map(Path, sys.argv[1:])
(folder / "tiles").mkdir()
config = valhalla.get_config(tile_extract="", tile_dir=folder / "tiles", verbose=False)
config["service_limits"]["truck"]["max_matrix_location_pairs"] = 10**6
(folder / "valhalla.json").write_text(json.dumps(config))
builder = Path(valhalla.__file__).parent / "bin" / "valhalla_build_tiles"
subprocess.run([builder, "-c", folder / "valhalla.json", source], check=True, capture_output=True)
actor = valhalla.Actor(str(folder / "valhalla.json"))
for line in sys.stdin:
    action, request = json.loads(line)
    start = time.perf_counter()
    try:
        getattr(actor, action)(request)
        print("seconds", time.perf_counter() - start, flush=True)
    except RuntimeError:  # no route
        print("seconds", "nan", flush=True)
