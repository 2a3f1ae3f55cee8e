"""Joins a cluster, and creates it first if it does not exist."""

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
_CREATION_WAIT = 15.0  # seconds for another replica to finish creating the cluster

_Entries = list[tuple[int, Change]]

log = logging.getLogger("ridgeway")


class _Seed(NamedTuple):
    """The initial state of a new cluster.

    `name` is stored in the stream's metadata, and is the same at every start with the same
    settings.
    """

    name: str
    read: Callable[[], _Entries]


def join(stream: JetStream, settings: StorageSettings, network: Network) -> NatsLog:
    """Return the cluster's change log, after creating the cluster if it does not exist.

    Raises `InputError` if the cluster serves another map, or if the settings give an initial state
    that is not the one that it was created with.
    """
    seed = _find_seed(settings)
    stream.with_retries(stream.open_store)
    while (info := stream.with_retries(stream.info)) is None:
        _create_cluster(stream, network, seed)
    metadata = _check_metadata(stream, info.metadata)
    if metadata["map_id"] != network.id:
        raise InputError(
            f"{stream.where} serves the map {metadata['map_name']} ({metadata['map_id']}), and "
            f"this replica has {network.facts['map_name']} ({network.id})"
        )
    if seed and metadata["seed"] != seed.name:
        raise InputError(
            f"{stream.where} exists, and was not founded with this state; name a new cluster "
            "to carry the state into, or join without it"
        )
    return NatsLog(stream, metadata["id"])


def _create_cluster(stream: JetStream, network: Network, seed: _Seed | None) -> None:
    """Store the seed as the first checkpoint and create the stream, unless another replica does."""
    entries = seed.read() if seed else []
    revision = entries[-1][0] if entries else 0
    log.info("Founding %s with %s", stream.where, seed.name if seed else "no state")
    if entries:
        data = pack_changes(change for _, change in entries)
        if not stream.with_retries(lambda: save_checkpoint(stream.objects, revision, data)):
            _await_other_creator(stream)
            return
    metadata = {
        "version": str(VERSION),
        "id": uuid.uuid4().hex,
        "map_id": network.id,
        "map_name": network.facts["map_name"],
        "seed": seed.name if seed else "none",
    }
    stream.with_retries(lambda: stream.create(revision + 1, metadata))


def _await_other_creator(stream: JetStream) -> None:
    """Wait until the replica that stored a different first checkpoint has created the stream."""
    deadline = time.monotonic() + _CREATION_WAIT
    while stream.with_retries(stream.info) is None:
        if time.monotonic() > deadline:
            raise InputError(
                f"another replica has begun to found {stream.where} with another state; start "
                "that one again, or name a new cluster"
            )
        time.sleep(0.1)


def _find_seed(settings: StorageSettings) -> _Seed | None:
    """Return the initial state from `--carry-from` or from `--state`, if there is one."""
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
        if (info := old.with_retries(old.info)) is None:
            raise InputError(f"{old.where} does not exist, so nothing can be carried from it")
        old.with_retries(old.open_store)
        return list(NatsLog(old, _check_metadata(old, info.metadata)["id"]).read(0))


def _check_metadata(stream: JetStream, metadata: dict[str, str]) -> dict[str, str]:
    """Return a stream's metadata, or raise `InputError` unless it has this format version."""
    if "version" not in metadata:
        raise InputError(
            f"{stream.where} has a stream from another program, or one that was made on NATS 2.9 "
            "or earlier; name a new cluster"
        )
    if metadata["version"] != str(VERSION):
        raise InputError(f"{stream.where} is from a newer Ridgeway, or from another program")
    return metadata
