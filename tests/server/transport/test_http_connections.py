import contextlib
import http.client
import json
import socket
import ssl

import pytest

from benchmarks import osrm
from ridgeway_api import limits
from ridgeway_server.demo.town import TRIP
from ridgeway_server.transport.osrm.services import is_quick
from support.servers import Server, certificates

AT = osrm.coordinates(TRIP)
ROUTE, TABLE = f"/route/v1/car/{AT}", f"/table/v1/car/{AT}"
BODY = json.dumps({"coordinates": [[round(number, 6) for number in point] for point in TRIP]})
POST = "POST /route/v1/car HTTP/1.1\r\nContent-Type: application/json\r\n"


class Wire:
    """A connection on which a test writes HTTP by hand."""

    def __init__(self, server):
        host, port = server.listener("HTTP").split(":")
        self.socket = socket.create_connection((host, int(port)), timeout=30)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.file = self.socket.makefile("rb")

    def send(self, text):
        self.socket.sendall(text.encode("latin-1"))

    def reply(self, has_body=True):
        status = int(self.file.readline().split()[1])
        headers = http.client.parse_headers(self.file)
        return status, headers, self.file.read(int(headers["content-length"])) if has_body else b""

    def close(self):
        self.file.close()
        self.socket.close()


@pytest.fixture
def wire(server):
    with contextlib.closing(Wire(server)) as connection:
        yield connection


def get(path, method="GET"):
    return f"{method} {path} HTTP/1.1\r\nHost: here\r\n\r\n"


def test_pipelined_requests_are_answered_in_order(wire):
    wire.send("".join(map(get, [TABLE, ROUTE, "/route"] * 200)))
    for key in ["durations", "routes", "message"] * 200:
        assert key in json.loads(wire.reply()[2])


def test_a_request_may_come_byte_by_byte(wire):
    for character in f"{POST}Content-Length: {len(BODY)}\r\n\r\n{BODY}":
        wire.send(character)
    assert wire.reply()[0] == 200


def test_head_gets_the_headers_of_get(wire):
    wire.send(get(ROUTE, "HEAD") + get(ROUTE))
    assert int(wire.reply(has_body=False)[1]["content-length"]) == len(wire.reply()[2])


@pytest.mark.parametrize(
    "rest",
    [
        f"Transfer-Encoding: chunked\r\n\r\n5\r\n{BODY[:5]}\r\n{len(BODY) - 5:x}\r\n{BODY[5:]}\r\n"
        "0\r\nContent-Type: text/plain\r\n\r\n",
        f"Connection: Upgrade\r\nUpgrade: h2c\r\nContent-Length: {len(BODY)}\r\n\r\n{BODY}",
    ],
    ids=["in chunks, with a trailer", "with an offer of HTTP/2"],
)
def test_a_body_is_read(wire, rest):
    wire.send(POST + rest + get(ROUTE))
    first, second = wire.reply(), wire.reply()
    assert first[0] == 200 and first[2] == second[2]


def test_a_client_that_expects_it_is_told_to_continue(wire):
    wire.send(f"{POST}Expect: 100-continue\r\nContent-Length: {len(BODY)}\r\n\r\n")
    assert wire.reply(has_body=False)[0] == 100
    wire.send(BODY)
    assert wire.reply()[0] == 200


@pytest.mark.parametrize("end", ["HTTP/1.0\r\n", "HTTP/1.1\r\nConnection: close\r\n"])
def test_a_connection_is_closed_when_the_client_says_so(wire, end):
    wire.send(f"GET {ROUTE} {end}\r\n")
    assert wire.reply()[0] == 200
    assert wire.file.read() == b""


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hello there\r\n\r\n", "no valid HTTP"),
        ("\x16\x03\x01\x02\x00", "no valid HTTP"),
        (f"{POST}Content-Length: -1\r\n\r\n", "no valid HTTP"),
        (f"{POST}Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n", "no valid HTTP"),
        ("CONNECT localhost:1 HTTP/1.1\r\n\r\n", "no proxy"),
        (f"{POST}Content-Length: 9999999\r\n\r\n" + " " * (limits.POST_BYTES + 1), "4,194,304"),
    ],
    ids=["text", "TLS", "a negative length", "two lengths", "CONNECT", "a long body"],
)
def test_what_cannot_be_read_is_refused_after_the_replies_that_are_due(wire, text, words):
    wire.send(get(TABLE) + text)
    assert wire.reply()[0] == 200
    status, headers, body = wire.reply()
    assert (status, headers["connection"]) == (400, "close") and words in body.decode()


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (get("/page/main.js"), 200),
        (get("/page/leaflet/leaflet.js"), 200),
        (get("/page/../calls.py"), 404),
        (get("/page/%2e%2e/calls.py"), 404),
        (get("/page/%00"), 404),
        (get("/page/main.js", "DELETE"), 405),
        (get(ROUTE, "PUT"), 405),
        (get(ROUTE, "OPTIONS"), 204),
        (get("/route/v1/%ff%fe/1,2;3,4"), 400),
    ],
)
def test_the_status_of_a_method_and_a_path(wire, line, status):
    wire.send(line)
    assert wire.reply()[0] == status


def test_https_and_the_end_of_a_server(demo_map, tmp_path):
    trusted, pem = certificates(tmp_path)
    with Server(demo_map, "--http", "127.0.0.1:0", "--tls-cert", pem, "--tls-key", pem) as server:
        context = ssl.create_default_context(cafile=trusted)
        table = f"/table/v1/car/{osrm.coordinates(TRIP * 500)}"
        idle, busy = (
            http.client.HTTPSConnection(server.listener("HTTP"), context=context) for _ in range(2)
        )
        with contextlib.closing(idle), contextlib.closing(busy):
            idle.request("GET", ROUTE)
            assert json.load(idle.getresponse())["code"] == "Ok"
            busy.request("GET", table)
            reply = busy.getresponse()
            server.process.terminate()
            assert len(json.load(reply)["durations"]) == 1000
            assert server.process.wait(10) == 0


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (ROUTE, True),
        (f"{ROUTE}.json?steps=true&overview=full&alternatives=false", True),
        ("/nearest/v1/car/-30,40?number=3", True),
        (TABLE, False),
        (f"/route/v1/car/{osrm.coordinates(TRIP * 3)}", False),
        ("/route/v1/car/polyline(_p~iF~ps|U_ulLnnqC)", False),
        (f"{ROUTE}?alternatives=true", False),
        (f"{ROUTE}?steps=true&exclude=toll", False),
        (f"{ROUTE}?bearings=0,1;0,1", False),
        (f"{ROUTE}?height=3", False),
    ],
)
def test_only_cheap_requests_are_answered_on_the_event_loop(target, expected):
    assert is_quick(target.encode()) == expected
