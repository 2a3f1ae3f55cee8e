"""Three NATS nodes and three replicas, with every link behind a proxy, and their faults."""

import contextlib
import functools
import signal
import threading

import nats

from .nats_servers import Nats, url_of
from .servers import Server, eventually

# What a replica sends to NATS at each step of a write or a checkpoint.
STEPS = {
    "a change": b"PUB ridgeway.ridgeway.log",
    "the upload of a large change": b"PUB $O.ridgeway.C.change-",
    "the upload of a checkpoint": b"PUB $O.ridgeway.C.checkpoint-",
    "the naming of a checkpoint": b"PUB $O.ridgeway.M.Y2hlY2twb2ludC",  # base64 of "checkpoint-"
    "a trim": b"PUB $JS.API.STREAM.PURGE.ridgeway",
    "a clean-up": b"PUB $JS.API.STREAM.PURGE.OBJ_",
}
NODE_FAULTS = "kill_node", "pause_node", "cut_node", "stall_node", "cut_one_route", "kill_all_nodes"
REPLICA_FAULTS = "kill_replica", "pause_replica", "cut_replica", "stall_replica", "hold_replies"


class FaultyCluster:
    """Each fault is a method that takes a node's name or a replica's index. `heal` ends all."""

    def __init__(self, path, folder, stack):
        self._path, self._stack = path, stack
        self.nats = stack.enter_context(Nats(folder, 3, proxied=True))
        self._links = [[self.nats.proxy(port) for port in self.nats.ports] for _ in range(3)]
        self._repairs = stack.enter_context(contextlib.ExitStack())
        self.started = []  # every replica that has ever run
        self.replicas = [self._start(index) for index in range(3)]

    def leader(self, stream):
        """Wait until a stream has a leader, and return that node's name."""

        def ask():
            with contextlib.suppress(nats.errors.Error, TimeoutError):
                return self.nats.stream(stream).cluster.leader

        return eventually(ask, 120)

    @contextlib.contextmanager
    def delay_request(self, step):
        """Delay the next request of this step for the block, and yield its replica's index."""
        senders, may_pass = [], threading.Event()

        def hold(index, data):
            if STEPS[step] in data:
                senders.append(index)
                may_pass.wait()
            return data

        for index, links in enumerate(self._links):
            for link in links:
                link.on_request = functools.partial(hold, index)
        try:
            yield eventually(lambda: senders, 120)[0]
        finally:
            may_pass.set()

    def heal(self):
        """Restore all links and processes, except replicas that were killed."""
        self._repairs.close()
        for name, process in self.nats.processes.items():
            if process.poll() == -signal.SIGKILL:
                self.nats.start(name)

    def replace_replica(self, index):
        """Kill a replica, and return a new one that is ready in its place."""
        self.kill_replica(index)
        self.replicas[index] = self._start(index)
        return self.replicas[index]

    def kill_node(self, name):
        self.nats.kill(name)

    def kill_all_nodes(self, name):
        for one in sorted(self.nats.names, key=name.__ne__):
            self.nats.kill(one)

    def pause_node(self, name):
        self._pause(self.nats.processes[name])

    def cut_node(self, name):
        for link in self._restore_on_heal(self.nats.links_of(name)):
            link.cut()

    def stall_node(self, name):
        for link in self._restore_on_heal(self.nats.links_of(name)):
            link.stall()

    def cut_one_route(self, name):
        """Cut the link between a node and one other. Both still reach the third."""
        other = self.nats.names[self.nats.names.index(name) - 1]
        for link in self._restore_on_heal(
            {*self.nats.links_of(name)} & {*self.nats.links_of(other)}
        ):
            link.cut()

    def kill_replica(self, index):
        _kill(self.replicas[index].process)

    def pause_replica(self, index):
        self._pause(self.replicas[index].process)

    def cut_replica(self, index):
        for link in self._restore_on_heal(self._links[index]):
            link.cut()

    def stall_replica(self, index):
        for link in self._restore_on_heal(self._links[index]):
            link.stall()

    def hold_replies(self, index):
        """Let a replica's requests reach NATS, but delay the replies until `heal`."""
        may_pass = threading.Event()
        self._repairs.callback(may_pass.set)
        for link in self._links[index]:
            link.on_reply = lambda data: may_pass.wait() and data

    def _start(self, index):
        url = url_of(link.port for link in self._links[index])
        self.started.append(Server(self._path, "--cluster", url))
        self._stack.callback(_kill, self.started[-1].process)
        return self.started[-1]

    def _pause(self, process):
        process.send_signal(signal.SIGSTOP)
        self._repairs.callback(process.send_signal, signal.SIGCONT)

    def _restore_on_heal(self, links):
        for link in links:
            self._repairs.callback(link.restore)
        return links


def _kill(process):
    process.kill()
    process.wait()
