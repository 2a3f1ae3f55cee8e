"""The change log that the settings ask for."""

import contextlib
from collections.abc import Callable

from ridgeway.errors import InputError
from ridgeway.network.network import Network
from ridgeway.state.change_log import ChangeLog
from ridgeway_server.settings import Settings
from ridgeway_server.storage.sqlite_log import SqliteLog


def open_log(settings: Settings, stack: contextlib.ExitStack) -> Callable[[Network], ChangeLog]:
    """Take the locks and connections now. The result gives the log, once there is a map."""
    local = SqliteLog(settings.state) if settings.state else ChangeLog()
    stack.callback(local.close)
    if not settings.cluster:
        if settings.carry_from:
            raise InputError("--carry-from needs --cluster")
        return lambda network: local
    try:
        from ridgeway_server.storage.nats_log import NatsLog
    except ImportError:
        raise InputError("--cluster needs nats-py: pip install 'ridgeway[cluster]'") from None
    shared = NatsLog(settings.cluster, settings)
    stack.callback(shared.close)

    def join(network: Network) -> ChangeLog:
        with contextlib.closing(
            NatsLog(settings.carry_from, settings) if settings.carry_from else local
        ) as old:
            shared.join(network, old.read(0))
        return shared

    return join
