"""TCP proxies on loopback, to cut, delay and alter what passes between two of a test's servers."""

import contextlib
import socket
import threading


class Proxy:
    """Forwards each connection on its own `port` to the port `target`.

    `on_request` and `on_reply` see each block of bytes on its way to and from the target, and
    return what is to pass instead. They may block, which holds up that direction.
    """

    def __init__(self, target):
        self._target, self._sockets = target, set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.on_request = self.on_reply = lambda data: data
        self._is_open, self._is_refusing = threading.Event(), False
        self._is_open.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def stall(self):
        """Hold all bytes until `restore`, like a network that drops packets."""
        self._is_open.clear()

    def cut(self):
        """End all connections, and refuse new ones until `restore`."""
        self._is_refusing = True
        _hang_up(*self._sockets.copy())

    def restore(self):
        self._is_refusing = False
        self._is_open.set()

    def close(self):
        self.cut()
        self._is_open.set()
        _hang_up(self._listener)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(near,), daemon=True).start()

    def _serve(self, near):
        with near, socket.socket() as far, contextlib.suppress(OSError):
            far.connect(("127.0.0.1", self._target))
            self._sockets.update((near, far))
            if not self._is_refusing:
                replies = threading.Thread(
                    target=self._copy, args=(far, near, "on_reply"), daemon=True
                )
                replies.start()
                self._copy(near, far, "on_request")
                replies.join()
            self._sockets.difference_update((near, far))

    def _copy(self, source, sink, hook):
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(2**18):
                data = getattr(self, hook)(data)
                self._is_open.wait()
                sink.sendall(data)
        self._is_open.wait()
        _hang_up(source, sink)


def _hang_up(*sockets):
    for one in sockets:
        with contextlib.suppress(OSError):
            one.shutdown(socket.SHUT_RDWR)
