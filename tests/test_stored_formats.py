"""What a release has stored must open in every later one. Never make these fixtures anew."""

import shutil
from pathlib import Path

import pytest

from ridgeway_server.storage.nats_log import _unpack
from support.servers import Server

FIXTURES = Path(__file__).with_name("fixtures")
TRIP = [(-8.6, 41.1), (-8.5976, 41.1)]


def test_a_map_and_a_state_directory_of_version_1(tmp_path):
    shutil.copytree(FIXTURES / "state-1", tmp_path / "state")
    with Server(FIXTURES / "map-1", "--state", tmp_path / "state") as server:
        client = server.client
        assert (client.status().revision, client.route(TRIP, "van").distance) == (
            8,
            pytest.approx(400, abs=2),
        )
        assert [row["source"] for row in client.list_traffic().rows] == ["probes", "works"]
        assert [(offer.offer, offer.seats) for offer in client.list_offers()] == [("kept", 3)]
        assert client.rollback_profile("van").version == 1


def test_a_clusters_snapshot_of_version_1():
    changes = _unpack((FIXTURES / "snapshot-1").read_bytes())
    assert [change.kind for change in changes] == ["reset", "offer", "push"]
    assert len(changes[0].details["profiles"]["van"]) == 2
