"""A cluster's change log, used without a server around it."""

import contextlib
from types import SimpleNamespace

from ridgeway.state.changes import Change
from ridgeway_server.storage.nats.jetstream import JetStream
from ridgeway_server.storage.nats.joining import join
from ridgeway_server.storage.settings import StorageSettings

_MAP = SimpleNamespace(id="map", facts={"map_name": "map"})


class LogReplica:
    """A minimal replica, whose state is the list `texts` of all that was written to the log."""

    def __init__(self, url, **options):
        settings = StorageSettings(cluster=url, **options)
        with contextlib.ExitStack() as stack:
            stream = stack.enter_context(contextlib.closing(JetStream(url, settings)))
            self.log = stack.enter_context(contextlib.closing(join(stream, settings, _MAP)))
            self.revision, self.texts = 0, []
            self.catch_up()
            self.close = stack.pop_all().close

    def catch_up(self):
        for revision, change in self.log.read(self.revision):
            if change.kind == "reset":
                self.texts = []
            else:
                self.texts.append(bytes(change.rows).decode())
            self.revision = revision
        return self.texts

    def follow(self):
        self.log.subscribe(lambda: self.revision, self.catch_up)

    def write(self, text):
        return self.log.append(self.revision + 1, change_of(text))

    def checkpoint(self):
        """Write a checkpoint at the latest revision that this replica has read."""
        self.log.checkpoint(self.revision, [Change("reset", 0), *map(change_of, self.texts)])

    def write_and_checkpoint(self, text):
        self.write(text)
        self.catch_up()
        self.checkpoint()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.close()


def change_of(text):
    return Change("push", 0, rows=text.encode())


def read_afresh(url):
    """Return the texts that a replica reads if it starts now."""
    with LogReplica(url) as replica:
        return replica.texts
