"""The Unix socket over which workers forward commands to the writer in the supervisor."""

import contextlib
import queue
import secrets
import threading
from collections.abc import Callable
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, Listener
from typing import Any, NamedTuple

from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.memory_budget import MemoryBudget, Reservation
from ridgeway_api.errors import RidgewayError, UnavailableError
from ridgeway_api.requests import Answer, Request


class CommandAddress(NamedTuple):
    """The address of the command socket, and the secret key that a worker must present."""

    name: str
    key: bytes


def serve_commands(
    answer: Callable[[Request[Any]], Answer[Any]], budget: MemoryBudget
) -> CommandAddress:
    """Answer workers' commands on background threads, and return the socket's address.

    The threads run until the process ends. The commands' memory is charged to `budget`.
    """
    address = CommandAddress(f"\0ridgeway-{secrets.token_hex(8)}", secrets.token_bytes(32))
    listener = Listener(address.name, "AF_UNIX", backlog=128, authkey=address.key)

    def serve_connection(connection: Any) -> None:
        # A worker cancels a call by closing its connection, which makes that readable.
        cancellation.is_wanted.set(lambda: not connection.poll())
        memory_budget.reservation.set(Reservation(budget))
        with connection, contextlib.suppress(EOFError, OSError):
            while True:
                request = connection.recv()
                with memory_budget.scoped_reservation():
                    connection.send(reply_to(request))
                del request  # a feed may be large, and the next request may be long in coming

    def reply_to(request: Request[Any]) -> Answer[Any] | RidgewayError:
        try:
            return answer(request)
        except RidgewayError as error:
            return error

    def accept() -> None:
        while True:
            with contextlib.suppress(AuthenticationError, EOFError, OSError):
                threading.Thread(
                    target=serve_connection, args=[listener.accept()], daemon=True
                ).start()

    threading.Thread(target=accept, daemon=True).start()
    return address


class RemoteCommands:
    """A worker's stand-in for `Commands`. Each running call uses a connection of its own."""

    def __init__(self, address: CommandAddress) -> None:
        self._address = address
        self._idle: queue.SimpleQueue[Connection] = queue.SimpleQueue()

    def answer(self, request: Request[Any]) -> Answer[Any]:
        """Send a request to the supervisor, and return its answer or raise its error."""
        try:
            connection = self._idle.get_nowait()
        except queue.Empty:
            connection = Client(self._address.name, "AF_UNIX", self._address.key)
        try:
            connection.send(request)
            while not connection.poll(0.05):
                cancellation.check()
            reply: Answer[Any] | RidgewayError = connection.recv()
        except (EOFError, OSError, UnavailableError):
            connection.close()
            raise UnavailableError("the call was cut off; it may have been carried out") from None
        self._idle.put(connection)
        if isinstance(reply, RidgewayError):
            raise reply
        return reply
