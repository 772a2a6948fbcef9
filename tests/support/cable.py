"""A TCP relay on 127.0.0.1 that a test can cut, mute or slow down."""

import contextlib
import socket
import threading
import time

from tests.support import free_port


class Cable:
    """`with Cable(broker.port) as cable`: connect to `cable.port` in place of the broker's."""

    def __init__(self, far_port):
        self.port = free_port()
        self.connections = 0  # accepted so far
        self.muted = False  # bytes vanish, and nothing is closed
        self.bytes_per_s = None  # toward the far end
        self._far_port = far_port
        self._server = None
        self._ends = []
        self._threads = []

    def __enter__(self):
        self.mend()
        return self

    def __exit__(self, *error):
        self.cut()

    def mend(self):
        self.muted = False
        if self._server is None:
            self._server = socket.create_server(("127.0.0.1", self.port))
            self._acceptor = threading.Thread(target=self._accept, args=[self._server], daemon=True)
            self._acceptor.start()

    def cut(self):
        """Close every connection, and refuse new ones."""
        if self._server is None:
            return
        _shut(self._server)
        self._acceptor.join()
        for end in self._ends:
            _shut(end)
        for thread in self._threads:
            thread.join()
        for end in (self._server, *self._ends):
            end.close()
        self._server, self._ends, self._threads = None, [], []

    def _accept(self, server):
        while True:
            try:
                near, _ = server.accept()
            except OSError:
                return
            self.connections += 1
            try:
                far = socket.create_connection(("127.0.0.1", self._far_port))
            except OSError:
                near.close()
                continue
            self._ends += [near, far]
            for source, sink in ((near, far), (far, near)):
                sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                thread = threading.Thread(target=self._carry, args=[source, sink, sink is far], daemon=True)
                self._threads.append(thread)
                thread.start()

    def _carry(self, source, sink, outward):
        with contextlib.suppress(OSError):
            while data := source.recv(4096):
                if not self.muted:
                    sink.sendall(data)
                if outward and (rate := self.bytes_per_s):
                    time.sleep(len(data) / rate)
        if not self.muted:
            _shut(sink)


def _shut(end):
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
