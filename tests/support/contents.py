"""What a built map and a state hold, as plain data.

fixtures/stored-1.json has the output of these functions under commit 9a35fee.
"""

import dataclasses
import hashlib
import itertools
import json

import numpy as np

# It states all that it uses, so that no change to a bundled profile changes its routes.
PROBE = """
name: probe
vehicle: {class: motorcar, height: 3.5}
cost: {per_second: 1, per_km: 0, per_toll_km: 100}
speeds: {residential: 30}
turns: {u_turn: 600, across_traffic: 0, with_traffic: 0, signal: 5, driving_side: right}
"""


def of_map(folder):
    """Each stored array's type, shape and digest, read without Ridgeway."""
    manifest = json.loads((folder / "manifest.json").read_text())
    data = (folder / manifest["file"]).read_bytes()

    def digest(description, shape, offset):
        kind = description if isinstance(description, str) else [*map(tuple, description)]
        size = np.dtype(kind).itemsize * int(np.prod(shape))
        return [description, shape, hashlib.sha256(data[offset : offset + size]).hexdigest()[:16]]

    arrays = {key: digest(*entry) for key, entry in manifest["arrays"].items()}
    return {"id": manifest["id"], "facts": manifest["facts"], "arrays": arrays}


def of_state(api, town):
    """All that a server holds, and routes that depend on its traffic and on all of its map."""
    status = api.status()
    profiles = [(one.name, one.version, one.text) for one in api.list_profiles()]
    held = {
        "map": [status.map_id, status.roads, status.bounds],
        "profiles": [(name, version, text if version else "") for name, version, text in profiles],
        "traffic": api.list_traffic().rows,
        "offers": [dataclasses.asdict(offer) for offer in api.list_offers()],
        "earlier_versions": [api.rollback_profile("van").text for _ in range(2)],
    }
    api.deploy(PROBE)
    pairs = ["".join(pair) for pair in itertools.permutations("abcdeh", 2)]
    held["routes"] = {
        pair: route and [town.spell(route), route.duration, route.distance, route.places[0].name]
        for pair, route in zip(pairs, api.batch_route(map(town.at, pairs), "probe"), strict=True)
    }
    return json.loads(json.dumps(held))
