"""A replica's connection to NATS: passwords, versions, protocol errors and lost nodes."""

import contextlib
import os
import re
import shutil
import subprocess

import pytest

from ridgeway import InputError, RidgewayError, UnavailableError
from support.nats_logs import LogReplica, read_afresh
from support.nats_servers import Nats, url_of
from support.servers import eventually

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("authorization", "logins"),
    [
        ('user: "m@e", password: "p@ss/w,ö#rd"', ["m%40e:p%40ss%2Fw%2C%C3%B6%23rd"]),
        ('user: me, password: "50%41off%"', ["me:50%41off%", "me:50%2541off%25"]),
        ('user: me, password: "100%ff@home"', ["me:100%ff@home"]),
        ('token: "to/k%65n"', ["to%2Fk%2565n"]),
        ('token: "tok%65n"', ["tok%65n"]),
    ],
)
def test_a_password_or_token_may_be_escaped_or_literal(tmp_path, authorization, logins):
    with Nats(tmp_path, extra=f"authorization {{{authorization}}}") as cluster:
        for revision, login in enumerate(logins, 1):
            with LogReplica(cluster.url.replace("//", f"//{login}@")) as replica:
                assert replica.write("one") == revision


@pytest.mark.parametrize("password", ["4711#rest", "4711?rest", "4711/rest", "4711,rest"])
def test_a_password_that_needs_escaping_is_refused_and_not_shown(password):
    with pytest.raises(InputError, match="percent-escape") as caught:
        LogReplica(f"nats://127.0.0.1:{password}@127.0.0.1:1")
    assert not re.search("4711|rest", str(caught.value))


def test_a_wrong_password_is_named_as_the_cause_and_not_shown(tmp_path):
    with (
        Nats(tmp_path, extra="authorization {user: me, password: right}") as cluster,
        pytest.raises(UnavailableError, match="Authorization Violation") as caught,
    ):
        LogReplica(cluster.url.replace("//", "//me:sec%72et@"))
    assert not re.search("secret|sec%72et", str(caught.value))


def test_a_server_that_says_it_is_too_old_is_refused_by_its_version(tmp_path):
    with Nats(tmp_path) as cluster:
        link = cluster.proxy(cluster.ports[0])
        link.on_reply = lambda data: re.sub(rb'"version":"[^"]+"', b'"version":"2.9.25"', data)
        with pytest.raises(RidgewayError, match=r"NATS 2\.9\.25.* 2\.10 or later"):
            LogReplica(url_of([link.port]))
        assert cluster.ask(lambda jetstream: jetstream.streams_info()) == []


def test_nats_2_9_is_refused_by_its_version(tmp_path):
    program = os.environ.get("OLD_NATS_SERVER") or shutil.which("/usr/sbin/nats-server")
    if not program or b"v2.9." not in subprocess.check_output([program, "--version"]):
        pytest.skip("needs NATS 2.9: install Debian 12's nats-server, or set OLD_NATS_SERVER")
    with (
        Nats(tmp_path, program=program) as cluster,
        pytest.raises(RidgewayError, match=r"NATS 2\.9\..* 2\.10 or later"),
    ):
        LogReplica(cluster.url)


def test_a_replica_reconnects_after_a_protocol_error(tmp_path):
    with Nats(tmp_path) as cluster:
        link = cluster.proxy(cluster.ports[0])
        with LogReplica(url_of([link.port])) as replica, LogReplica(cluster.url) as other:
            replica.follow()
            replies = []
            link.on_reply = lambda data: replies.append(data) or data
            link.on_request = lambda data: b"NONSENSE\r\n"
            eventually(lambda: b"-ERR 'Unknown Protocol Operation'" in b"".join(replies))
            link.on_request = lambda data: data
            other.write("one")
            eventually(lambda: replica.texts == ["one"] and replica.log.lag == 0)
            assert replica.write("two") == 2


def test_a_replica_goes_on_following_after_any_error(tmp_path):
    with (
        Nats(tmp_path) as cluster,
        LogReplica(cluster.url) as replica,
        LogReplica(cluster.url) as other,
    ):
        errors = [MemoryError(), ValueError()]

        def catch_up():
            if errors:
                raise errors.pop()
            replica.catch_up()

        replica.log.subscribe(lambda: replica.revision, catch_up)
        other.write("one")
        eventually(lambda: replica.texts == ["one"] and replica.log.lag == 0)


def test_a_replica_fails_over_to_a_node_that_its_url_does_not_list(tmp_path):
    with Nats(tmp_path, 3) as cluster, LogReplica(cluster.url) as other:
        leader = cluster.stream().cluster.leader
        index = next(index for index, name in enumerate(cluster.names) if name != leader)
        with LogReplica(url_of([cluster.ports[index]])) as replica:
            replica.follow()
            cluster.kill(cluster.names[index])
            eventually(lambda: try_write(other, "one"), 60)
            eventually(lambda: "one" in replica.texts, 60)


def test_replicas_on_a_leader_that_is_cut_off_show_lag_or_move_on(tmp_path):
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(Nats(tmp_path, 3, proxied=True))
        read_afresh(cluster.url)
        leader = cluster.stream().cluster.leader
        at = cluster.names.index(leader)
        others = [cluster.proxy(port) for port in cluster.ports if port != cluster.ports[at]]
        for link in others:
            link.cut()
        bound, free = (
            stack.enter_context(LogReplica(url_of([cluster.ports[at], *ports])))
            for ports in ([], [link.port for link in others])
        )
        for link in others:
            link.restore()
        writer = stack.enter_context(LogReplica(url_of(link.port for link in others)))
        bound.follow(), free.follow()

        for link in cluster.links_of(leader):
            link.stall()
        eventually(lambda: try_write(writer, "one"), 60)
        assert bound.log.lag > 0  # already, though its node may still name itself the leader
        eventually(lambda: "one" in free.texts and free.log.lag == 0, 60)
        assert (bound.texts, bound.log.lag > 0) == ([], True)

        for link in cluster.links_of(leader):
            link.restore()
        eventually(lambda: "one" in bound.texts and bound.log.lag == 0, 60)


def try_write(replica, text):
    with contextlib.suppress(UnavailableError):
        return replica.write(text)
