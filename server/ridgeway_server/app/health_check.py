"""A container's health check: `python -m ridgeway_server.app.health_check`.

It calls the health service of the server at `RIDGEWAY_GRPC`, which needs no token. Under TLS it
trusts whichever certificate that server shows. That is safe, since it sends no secret and connects
only to its own host.
"""

import os
import socket
import ssl
import sys
from typing import Any

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from ridgeway_server.transport.address import Address

_TIMEOUT = 5  # seconds
_KINDS_OF_NAME = "DNS", "IP Address"
_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def is_serving(listening: Address) -> bool:
    """Return whether the server that listens at an address of this host is ready."""
    address = listening._replace(host=_LOOPBACK.get(listening.host, listening.host))
    with _channel(address) as channel:
        reply = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), _TIMEOUT)
    return bool(reply.status == reply.SERVING)


def _channel(address: Address) -> grpc.Channel:
    """Return a channel to the address, with TLS if the server there speaks TLS."""
    options = [("grpc.enable_http_proxy", 0)]
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.set_alpn_protocols(["h2"])
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    try:
        pem = ssl.DER_cert_to_PEM_cert(_certificate(address, context, as_bytes=True))
    except (ssl.SSLError, ConnectionResetError):
        return grpc.insecure_channel(str(address), options)
    # gRPC needs a host name from the certificate, and Python parses only a certificate that it
    # trusts. So trust this one, and fetch it again.
    context.load_verify_locations(cadata=pem)
    context.verify_mode, context.verify_flags = ssl.CERT_REQUIRED, ssl.VERIFY_X509_PARTIAL_CHAIN
    fields = _certificate(address, context, as_bytes=False)
    names = [name for kind, name in fields.get("subjectAltName", ()) if kind in _KINDS_OF_NAME]
    names += [name for part in fields["subject"] for kind, name in part if kind == "commonName"]
    override = [("grpc.ssl_target_name_override", name.replace("*", "any")) for name in names[:1]]
    credentials = grpc.ssl_channel_credentials(pem.encode())
    return grpc.secure_channel(str(address), credentials, [*options, *override])


def _certificate(address: Address, context: ssl.SSLContext, as_bytes: bool) -> Any:
    with socket.create_connection(address, _TIMEOUT) as plain, context.wrap_socket(plain) as secure:
        return secure.getpeercert(as_bytes)


if __name__ == "__main__":
    try:
        is_ready = is_serving(Address.parse(os.environ.get("RIDGEWAY_GRPC", "127.0.0.1:50051")))
    except (OSError, grpc.RpcError) as error:
        sys.exit(f"The server does not answer: {error}")
    sys.exit(0 if is_ready else "The server is not ready")
