"""Authorization: the role that each call needs, and the role that a token gives."""

import enum
import hashlib
import hmac

from ridgeway_api import requests
from ridgeway_api.errors import AccessError, InputError
from ridgeway_server.transport.address import Address
from ridgeway_server.transport.settings import TransportSettings


class Role(enum.IntEnum):
    """What a caller may do. Each role includes the lower ones."""

    NONE = 0
    QUERY = 1
    TRAFFIC = 2
    ADMIN = 3


# Any other write needs `ADMIN`, and any other read `QUERY`.
_REQUIRED_ROLES: dict[type, Role] = {
    requests.PushTrafficRequest: Role.TRAFFIC,
    requests.ClearTrafficRequest: Role.TRAFFIC,
    requests.SetTypicalSpeedsRequest: Role.TRAFFIC,
    requests.ClearTypicalSpeedsRequest: Role.TRAFFIC,
    requests.AddOfferRequest: Role.TRAFFIC,
    requests.RemoveOfferRequest: Role.TRAFFIC,
    requests.ListOffersRequest: Role.TRAFFIC,
    requests.CheckProfileRequest: Role.ADMIN,
}


class Access:
    """The access rules of one listening address. `anonymous_role` is the role without a token."""

    def __init__(self, settings: TransportSettings, address: Address) -> None:
        given = settings.query_token, settings.traffic_token, settings.admin_token
        self._tokens = [
            (_digest(token), Role(role))
            for role, tokens in enumerate(given, Role.QUERY)
            for token in tokens.replace(",", " ").split()
        ]
        for role, tokens in enumerate(given, Role.QUERY):
            if tokens and not (tokens.isascii() and tokens.strip(", \r\n")):
                raise InputError(
                    f"the {Role(role).name.lower()} token must be ASCII, and not blank"
                )
        if settings.open_writes and any(given):
            raise InputError("--open-writes lets anyone write; drop it, or drop the tokens")
        self.has_tokens = bool(self._tokens)
        self.anonymous_role = Role.NONE if settings.query_token else Role.QUERY
        if settings.open_writes or (address.is_loopback and not self._tokens):
            self.anonymous_role = Role.ADMIN

    def check(self, kind: type, authorization: str) -> None:
        """Raise `AccessError` unless the `Authorization` header allows this type of request."""
        needed = _REQUIRED_ROLES.get(
            kind, Role.ADMIN if issubclass(kind, requests.Write) else Role.QUERY
        )
        if needed <= self.anonymous_role:
            return
        name = needed.name.lower()
        if all(role < needed for _, role in self._tokens):
            remedy = f"start it with --{name}-token, or with --open-writes and no tokens"
            raise AccessError(f"this server has no token that allows the call; {remedy}", "role")
        scheme, _, token = authorization.partition(" ")
        presented = _digest(token.strip() if scheme.lower() == "bearer" else "")
        roles = [role for digest, role in self._tokens if hmac.compare_digest(digest, presented)]
        if not roles:
            problem = "the token is not valid" if authorization else "there is no token"
            raise AccessError(f"{problem}; this call needs the {name} token", "token")
        if max(roles) < needed:
            problem = f"a {max(roles).name.lower()} token does not allow this call"
            raise AccessError(f"{problem}; it needs the {name} role", "role")


def _digest(token: str) -> bytes:
    """Hash a token, so that the time of a comparison does not reveal even its length."""
    return hashlib.sha256(token.encode(errors="replace")).digest()
