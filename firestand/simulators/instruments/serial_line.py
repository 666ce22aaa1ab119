"""The far end of a serial cable, reached through pyserial's socket:// URL on this computer."""

import select
import socket
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import Self

from firestand.daq.clock import Clock

_NAP = 0.001  # s


class SerialLine:
    """A subclass is the instrument. It overrides `power_up`, `answer` and `stream`."""

    command_end = b"\n"

    def __init__(self, clock: Clock | None = None) -> None:
        self.clock = clock or Clock()
        self.commands: list[str] = []  # all that it has been sent
        self.frozen = False  # it neither answers nor sends, and what it would send is lost
        self._lock = threading.Lock()
        self._noise: SimpleQueue[bytes] = SimpleQueue()
        self._peer: socket.socket | None = None
        self._listener = _bound(0)
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self) -> Self:
        self.plug()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join()
        self._hang_up()
        self._listener.close()

    def power_up(self) -> None:
        """The port has been opened."""

    def answer(self, command: str) -> str:
        return ""

    def stream(self) -> str:
        """What is due to be sent unasked."""
        return ""

    def inject(self, noise: bytes) -> None:
        self._noise.put(noise)

    def plug(self) -> None:
        with self._lock:
            self._listener.listen()
            self._plugged = True

    def unplug(self) -> None:
        with self._lock:
            self._hang_up()
            port = self._listener.getsockname()[1]
            self._listener.close()
            self._listener, self._plugged = _bound(port), False  # still ours, but it refuses

    def _serve(self) -> None:
        while not self._over.wait(_NAP):
            with self._lock:
                try:
                    if self._plugged and _is_ready(self._listener):
                        self._pick_up()
                    if self._peer:
                        self._converse(self._peer)
                except OSError:
                    self._hang_up()

    def _pick_up(self) -> None:
        if self._peer:
            with suppress(OSError):
                self._converse(self._peer)  # its last words
        self._hang_up()
        self._peer, self._heard = self._listener.accept()[0], b""
        self._peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._peer.settimeout(1)
        self.power_up()

    def _converse(self, peer: socket.socket) -> None:
        if _is_ready(peer):
            if not (received := peer.recv(4096)):
                raise ConnectionResetError
            self._heard += received
        *commands, self._heard = self._heard.split(self.command_end)
        texts = [command.decode(errors="replace") for command in commands]
        self.commands += texts
        unasked = self.stream()
        if not self.frozen:
            noise = b"".join(self._noise.get() for _ in range(self._noise.qsize()))
            peer.sendall(noise + ("".join(map(self.answer, texts)) + unasked).encode())

    def _hang_up(self) -> None:
        if self._peer:
            self._peer.close()
            self._peer = None


def _bound(port: int) -> socket.socket:
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.bind(("127.0.0.1", port))
    return listener


def _is_ready(connection: socket.socket) -> bool:
    return bool(select.select([connection], [], [], 0)[0])
