"""Opens the change log that the settings ask for: none, SQLite or NATS."""

import contextlib
from collections.abc import Callable

from ridgeway.network.network import Network
from ridgeway.state.change_log import ChangeLog
from ridgeway_api.errors import InputError
from ridgeway_server.storage.settings import StorageSettings
from ridgeway_server.storage.sqlite_log import SqliteLog


def open_log(
    settings: StorageSettings, stack: contextlib.ExitStack
) -> Callable[[Network], ChangeLog]:
    """Lock the state directory or connect to NATS, and return a function that gives the log.

    The function takes the network, which joining a cluster needs. The two steps are apart so that
    bad settings fail before the map is loaded. `stack` closes all that is opened.
    """
    if not settings.cluster:
        if settings.carry_from:
            raise InputError("--carry-from needs --cluster")
        local = SqliteLog(settings.state) if settings.state else ChangeLog()
        stack.callback(local.close)
        return lambda network: local
    try:
        from ridgeway_server.storage.nats.jetstream import JetStream
        from ridgeway_server.storage.nats.joining import join
    except ImportError:
        raise InputError("--cluster needs nats-py, from the extra ridgeway[cluster]") from None
    stream = JetStream(settings.cluster, settings)
    stack.callback(stream.close)
    return lambda network: stack.enter_context(contextlib.closing(join(stream, settings, network)))
