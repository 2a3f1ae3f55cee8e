"""Checkpoints and clean-up, with single requests to NATS held up or their answers lost."""

import asyncio
import base64
import contextlib
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import nats
import pytest

from ridgeway import InputError, UnavailableError
from ridgeway_server.storage.sqlite_log import SqliteLog
from support.nats_logs import LogReplica, change_of, read_afresh
from support.nats_servers import Nats, url_of

CHUNK, DESCRIPTION = b"PUB $O.ridgeway.C.", b"PUB $O.ridgeway.M."
CHANGE, TRIM = b"PUB ridgeway.ridgeway.log", b"PUB $JS.API.STREAM.PURGE.ridgeway"
CLEAN_UP, CREATION = b"PUB $JS.API.STREAM.PURGE.OBJ_", b"PUB $JS.API.STREAM.CREATE.ridgeway"
LARGE = "x" * 5000  # above half of max_payload


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def cluster(tmp_path, stack):
    return stack.enter_context(Nats(tmp_path, extra="max_payload: 4096"))


@pytest.fixture
def direct(cluster, stack):
    """A replica that is connected directly to NATS."""
    return stack.enter_context(LogReplica(cluster.url))


@pytest.fixture
def link(cluster):
    return cluster.proxy(cluster.ports[0])


@pytest.fixture
def proxied(link, stack):
    """A replica that is connected through the proxy `link`."""
    return stack.enter_context(LogReplica(url_of([link.port])))


@contextlib.contextmanager
def delay_request(link, request, work):
    """Run `work` on a thread, and delay one of its requests for the block. Yields its future."""
    has_come, may_pass = threading.Event(), threading.Event()

    def hold(data):
        if request in data:
            has_come.set()
            may_pass.wait(60)
        return data

    link.on_request = hold
    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(work)
        try:
            assert has_come.wait(30)
            yield future
        finally:
            may_pass.set()


def lose_answer(link, request):
    """Drop the acknowledgement of the next such request. Return an event that is set then."""
    is_sent, is_lost = threading.Event(), threading.Event()

    def notice(data):
        if request in data:
            is_sent.set()
        return data

    def drop(data):
        if is_sent.is_set() and not is_lost.is_set() and b'"seq"' in data:
            is_lost.set()
            return b""
        return data

    link.on_request, link.on_reply = notice, drop
    return is_lost


def object_names(cluster):
    """Return the names in the object store as NATS's own client lists them, with delete markers."""

    async def names(jetstream):
        return sorted(one.name for one in await (await jetstream.object_store("ridgeway")).list())

    return cluster.ask(names)


def test_a_lost_acknowledgement_does_not_destroy_another_replicas_checkpoint(
    cluster, direct, proxied, link
):
    direct.write_and_checkpoint("one")
    direct.write("two")
    direct.catch_up(), proxied.catch_up()
    with delay_request(link, DESCRIPTION, proxied.checkpoint):
        direct.checkpoint()
        assert cluster.stream().state.first_seq == 3
        link.on_reply = lambda data: b"" if b'"seq"' in data else data
    assert read_afresh(cluster.url) == ["one", "two"]


@pytest.mark.parametrize("step", [CHUNK, DESCRIPTION, TRIM, CLEAN_UP])
def test_a_checkpoint_that_is_finished_much_later_harms_nothing(
    cluster, direct, proxied, link, step, monkeypatch
):
    proxied.write_and_checkpoint("one")
    proxied.write(LARGE)
    proxied.catch_up()
    with delay_request(link, step, proxied.checkpoint):
        for text in ("three", "four", "five"):
            direct.write_and_checkpoint(text)
        direct.write(LARGE + "six")
        tomorrow = time.time() + 86_400
        monkeypatch.setattr(time, "time", lambda: tomorrow)
    assert read_afresh(cluster.url) == ["one", LARGE, "three", "four", "five", LARGE + "six"]


def test_an_old_object_stays_while_a_message_names_it(cluster, direct, proxied, monkeypatch):
    proxied.write("one")
    proxied.catch_up()
    direct.write(LARGE)
    tomorrow = time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    proxied.checkpoint()
    assert cluster.stream().state.first_seq == 2
    assert read_afresh(cluster.url) == ["one", LARGE]


def test_nothing_is_trimmed_for_a_checkpoint_that_reads_back_damaged(
    cluster, proxied, link, caplog
):
    proxied.write("precious")
    proxied.catch_up()
    link.on_request = lambda data: data.replace(b"precious", b"precarie")
    proxied.checkpoint()
    assert read_afresh(cluster.url) == ["precious"]
    assert "checkpoint-1 is damaged" in caplog.text


def test_a_large_change_whose_acknowledgement_is_lost_is_stored_once(
    cluster, direct, proxied, link
):
    direct.write("one")
    is_lost = lose_answer(link, CHANGE)
    assert proxied.write(LARGE) == 2
    assert is_lost.is_set()
    assert read_afresh(cluster.url) == ["one", LARGE]


def test_a_large_change_that_arrives_late_never_names_a_removed_object(
    cluster, direct, proxied, link
):
    async def pass_many_revisions(jetstream):
        await jetstream.purge_stream("ridgeway", seq=50_001)

    with delay_request(link, CHANGE, lambda: proxied.write(LARGE)) as writing:
        cluster.ask(pass_many_revisions)
        direct.revision, direct.texts = direct.write("one"), ["one"]
        direct.checkpoint()
        assert object_names(cluster) == ["checkpoint-50001"]
    assert isinstance(writing.exception(), UnavailableError)
    assert read_afresh(cluster.url) == ["one"]


def test_large_changes_get_through_between_another_replicas_writes(cluster, direct, proxied, link):
    with delay_request(link, CHANGE, lambda: proxied.write(LARGE)) as writing:
        direct.write_and_checkpoint("one")
        direct.write("two")
    assert writing.result() == 3
    assert read_afresh(cluster.url) == ["one", "two", LARGE]


@pytest.mark.parametrize("step", [DESCRIPTION, CREATION])
def test_of_two_replicas_that_create_a_cluster_with_different_states_one_is_refused(
    cluster, link, tmp_path, step, monkeypatch
):
    monkeypatch.setattr("ridgeway_server.storage.nats.joining._CREATION_WAIT", 0.5)

    def create_cluster(url, text):
        with contextlib.closing(SqliteLog(tmp_path / text)) as local:
            local.append(1, change_of(text))
        with contextlib.suppress(InputError), LogReplica(url, state=tmp_path / text):
            return [text]
        return []

    with delay_request(link, step, lambda: create_cluster(url_of([link.port]), "late")) as late:
        admitted = create_cluster(cluster.url, "early")
    admitted += late.result()
    assert len(admitted) == 1
    assert read_afresh(cluster.url) == admitted


def test_removed_objects_leave_nothing_behind(cluster, direct):
    for number in range(6):
        direct.write_and_checkpoint(f"{LARGE}{number}")
    assert object_names(cluster) == ["checkpoint-5", "checkpoint-6"]
    stored = cluster.ask(lambda jetstream: jetstream.stream_info("OBJ_ridgeway", ">"))
    assert len(stored.state.subjects) == 4  # chunks and a description each


def test_a_store_with_very_many_delete_markers_recovers(tmp_path, stack):
    cluster = Nats(tmp_path)
    settings = tmp_path / "n0.conf"
    settings.write_text(settings.read_text().replace(", sync_interval: always", ""))  # for speed
    replica = stack.enter_context(LogReplica(stack.enter_context(cluster).url))

    async def add_markers():
        async with await nats.connect(cluster.url) as client:
            for number in range(130_000):
                name = f"change-{number:032x}-1"
                marker = {"name": name, "bucket": "ridgeway", "nuid": str(number), "deleted": True}
                subject = "$O.ridgeway.M." + base64.urlsafe_b64encode(name.encode()).decode()
                publish = client.jetstream(timeout=60) if number % 2000 == 1999 else client
                await publish.publish(subject, json.dumps(marker).encode())

    asyncio.run(add_markers())
    assert cluster.stream("OBJ_ridgeway").state.messages == 130_000
    for text in ("one", "two", "three"):
        replica.write_and_checkpoint(text)
    assert cluster.stream("OBJ_ridgeway").state.messages == 4
    assert read_afresh(cluster.url) == ["one", "two", "three"]
