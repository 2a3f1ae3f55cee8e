"""An operator, an account and a user for NATS's JWT authentication."""

import base64
import json
import os

import nkeys


def operator_mode(credentials):
    """Write the user's credentials file, and return the server's configuration."""
    operator, system, account, user = (
        nkeys.from_seed(bytearray(nkeys.encode_seed(os.urandom(32), prefix)))
        for prefix in (
            nkeys.PREFIX_BYTE_OPERATOR, nkeys.PREFIX_BYTE_ACCOUNT, nkeys.PREFIX_BYTE_ACCOUNT,
            nkeys.PREFIX_BYTE_USER,
        )
    )  # fmt: skip
    unlimited = dict.fromkeys(("subs", "data", "payload"), -1)
    limits = unlimited | {"conn": -1}
    storage = dict.fromkeys(("mem_storage", "disk_storage", "streams", "consumer"), -1)
    credentials.write_text(
        f"-----BEGIN NATS USER JWT-----\n{_jwt(account, user, 'user', **unlimited)}\n"
        "------END NATS USER JWT------\n\n"
        f"-----BEGIN USER NKEY SEED-----\n{user.seed.decode()}\n------END USER NKEY SEED------\n"
    )
    return f"""
        operator: "{_jwt(operator, operator, "operator")}"
        system_account: {_name(system)}
        resolver: MEMORY
        resolver_preload: {{
            {_name(system)}: "{_jwt(operator, system, "account", limits=limits)}"
            {_name(account)}: "{_jwt(operator, account, "account", limits=limits | storage)}"
        }}
    """


def _name(key):
    return key.public_key.decode()


def _jwt(issuer, subject, kind, **details):
    claims = {"iss": _name(issuer), "sub": _name(subject), "iat": 1}
    claims["nats"] = {"type": kind, "version": 2, **details}
    parts = {"typ": "JWT", "alg": "ed25519-nkey"}, claims
    signed = ".".join(_encode(json.dumps(part).encode()) for part in parts)
    return f"{signed}.{_encode(issuer.sign(signed.encode()))}"


def _encode(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")
