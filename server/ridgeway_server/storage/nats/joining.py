"""Joining a cluster, and founding it if it is new."""

import contextlib
import hashlib
import logging
import time
import uuid
from collections.abc import Callable
from typing import NamedTuple

from ridgeway.network.network import Network
from ridgeway.state.changes import Change, pack_changes
from ridgeway_api.errors import InputError
from ridgeway_server.storage import sqlite_log
from ridgeway_server.storage.nats.checkpoints import save_checkpoint
from ridgeway_server.storage.nats.cluster_url import parse_url
from ridgeway_server.storage.nats.jetstream import JetStream
from ridgeway_server.storage.nats.log import NatsLog
from ridgeway_server.storage.settings import StorageSettings

VERSION = 1
_RIVAL_WAIT = 15.0  # seconds for another replica to finish founding

_Entries = list[tuple[int, Change]]

log = logging.getLogger("ridgeway")


class _Seed(NamedTuple):
    """The state to found a cluster with. Its name stays the same from one start to the next."""

    name: str
    read: Callable[[], _Entries]


def join(stream: JetStream, settings: StorageSettings, network: Network) -> NatsLog:
    """Refuse a cluster that has another map, or was founded with another state."""
    seed = _find_seed(settings)
    stream.patiently(stream.open_store)
    while (extent := stream.patiently(stream.extent)) is None:
        _found(stream, network, seed)
    about = _checked(stream, extent.about)
    if about["map_id"] != network.id:
        raise InputError(
            f"{stream.where} serves the map {about['map_name']} ({about['map_id']}), and this "
            f"replica has {network.facts['map_name']} ({network.id})"
        )
    if seed and about["seed"] != seed.name:
        raise InputError(
            f"{stream.where} exists, and was not founded with this state; name a new cluster "
            "to carry the state into, or join without it"
        )
    return NatsLog(stream, about["id"])


def _found(stream: JetStream, network: Network, seed: _Seed | None) -> None:
    entries = seed.read() if seed else []
    revision = entries[-1][0] if entries else 0
    log.info("Founding %s with %s", stream.where, seed.name if seed else "no state")
    if entries:
        data = pack_changes(change for _, change in entries)
        if not stream.patiently(lambda: save_checkpoint(stream.objects, revision, data)):
            _await_rival(stream)
            return
    about = {
        "version": str(VERSION),
        "id": uuid.uuid4().hex,
        "map_id": network.id,
        "map_name": network.facts["map_name"],
        "seed": seed.name if seed else "none",
    }
    stream.patiently(lambda: stream.create(revision + 1, about))


def _await_rival(stream: JetStream) -> None:
    """Wait for the replica that has stored another first checkpoint to make the stream."""
    deadline = time.monotonic() + _RIVAL_WAIT
    while stream.patiently(stream.extent) is None:
        if time.monotonic() > deadline:
            raise InputError(
                f"another replica has begun to found {stream.where} with another state; start "
                "that one again, or name a new cluster"
            )
        time.sleep(0.1)


def _find_seed(settings: StorageSettings) -> _Seed | None:
    if settings.carry_from:
        if parse_url(settings.carry_from) == parse_url(settings.cluster):
            raise InputError("--carry-from must name another cluster than --cluster does")
        name = parse_url(settings.carry_from).name
        return _Seed(f"the cluster {name}", lambda: _read_cluster(settings))
    if not (settings.state and (settings.state / sqlite_log.FILE).exists()):
        return None
    with contextlib.closing(sqlite_log.SqliteLog(settings.state)) as local:
        entries = list(local.read(0))
    digest = hashlib.sha256(pack_changes(change for _, change in entries)).hexdigest()
    return _Seed(f"the state {digest[:16]}", lambda: entries) if entries else None


def _read_cluster(settings: StorageSettings) -> _Entries:
    with contextlib.closing(JetStream(settings.carry_from, settings)) as old:
        if (extent := old.patiently(old.extent)) is None:
            raise InputError(f"{old.where} does not exist, so nothing can be carried from it")
        old.patiently(old.open_store)
        return list(NatsLog(old, _checked(old, extent.about)["id"]).read(0))


def _checked(stream: JetStream, about: dict[str, str]) -> dict[str, str]:
    if "version" not in about:
        raise InputError(
            f"{stream.where} has a stream from another program, or one that was made on NATS 2.9 "
            "or earlier; name a new cluster"
        )
    if about["version"] != str(VERSION):
        raise InputError(f"{stream.where} is from a newer Ridgeway, or from another program")
    return about
