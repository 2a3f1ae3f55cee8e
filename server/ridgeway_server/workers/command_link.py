"""The line by which workers reach the supervisor's desk: a Unix socket with a secret key."""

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


class Link(NamedTuple):
    """Where the desk is."""

    address: str
    key: bytes


def serve_commands(answer: Callable[[Request[Any]], Answer[Any]], budget: MemoryBudget) -> Link:
    """Answer workers for the rest of the process's life, within a budget of its own."""
    link = Link(f"\0ridgeway-{secrets.token_hex(8)}", secrets.token_bytes(32))
    listener = Listener(link.address, "AF_UNIX", backlog=128, authkey=link.key)

    def attend(line: Any) -> None:
        cancellation.is_wanted.set(
            lambda: not line.poll()
        )  # a worker hangs up on an abandoned call
        memory_budget.reservation.set(Reservation(budget))
        with line, contextlib.suppress(EOFError, OSError):
            while True:
                request = line.recv()
                with memory_budget.temporarily():
                    line.send(reply_to(request))
                del request  # a feed may be large, and the next request may be long in coming

    def reply_to(request: Request[Any]) -> Answer[Any] | RidgewayError:
        try:
            return answer(request)
        except RidgewayError as error:
            return error

    def accept() -> None:
        while True:
            with contextlib.suppress(AuthenticationError, EOFError, OSError):
                threading.Thread(target=attend, args=[listener.accept()], daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    return link


class RemoteCommands:
    """Each running call has a line of its own."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._idle: queue.SimpleQueue[Connection] = queue.SimpleQueue()

    def answer(self, request: Request[Any]) -> Answer[Any]:
        """What the desk answers, or raises."""
        try:
            line = self._idle.get_nowait()
        except queue.Empty:
            line = Client(self._link.address, "AF_UNIX", self._link.key)
        try:
            line.send(request)
            while not line.poll(0.05):
                cancellation.check()
            reply: Answer[Any] | RidgewayError = line.recv()
        except (EOFError, OSError, UnavailableError):
            line.close()
            raise UnavailableError("the call was cut off; it may have been carried out") from None
        self._idle.put(line)
        if isinstance(reply, RidgewayError):
            raise reply
        return reply
