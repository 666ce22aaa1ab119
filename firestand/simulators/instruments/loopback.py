"""Serves one of NI's gRPC interfaces on this computer only, and fails as NI's server does."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import grpc

Reply = dict[str, Any] | None


class Refusal(Exception):
    """An error of the instrument's driver."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


class Loopback:
    """A subclass answers the call `StartTask` with a method `StartTask(request)` -> fields."""

    def __init__(self, messages: Any, service: str) -> None:
        self.lock = threading.RLock()
        self.network_down = False  # calls fail, and the server keeps its sessions
        self.answering = threading.Event()  # clear it, and calls hang
        self.answering.set()
        described = messages.DESCRIPTOR.services_by_name[service]
        handlers = {
            method.name: grpc.unary_unary_rpc_method_handler(
                self._answer(method.name, getattr(messages, method.output_type.name)),
                getattr(messages, method.input_type.name).FromString,
                lambda reply: reply.SerializeToString(),
            )
            for method in described.methods
            if hasattr(self, method.name)
        }
        self._server = grpc.server(
            ThreadPoolExecutor(4),
            [grpc.method_handlers_generic_handler(described.full_name, handlers)],
        )
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"

    def __enter__(self) -> Self:
        self._server.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.answering.set()
        self._server.stop(None).wait()

    def _answer(self, name: str, reply: Any) -> Callable[[Any, Any], Any]:
        def answer(request: Any, context: Any) -> Any:
            self.answering.wait()
            if self.network_down or not context.is_active():
                context.abort(grpc.StatusCode.UNAVAILABLE, "the network is down")
            try:
                with self.lock:
                    return reply(**(getattr(self, name)(request) or {}))
            except Refusal as refusal:
                context.set_trailing_metadata([("ni-error", str(refusal.code))])
                context.abort(grpc.StatusCode.UNKNOWN, str(refusal))

        return answer
