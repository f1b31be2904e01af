"""Lines from a running task to whoever waits for it, in this process or its parent."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from multiprocessing import Pipe
from typing import Protocol

from equilibrium.solver.progress import Listener

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class Sender(Protocol):
    """The writing end of a pipe."""

    def send(self, line: str, /) -> None: ...


def say(line: str) -> None:
    if listener := _listener.get():
        listener(line)


@contextmanager
def heard_by(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def send_to(parent: Sender) -> None:
    """Pass on all that this process's tasks say."""
    _listener.set(parent.send)


@contextmanager
def relayed_to(listener: Listener | None) -> Iterator[Sender]:
    """Give the end of a pipe that other processes may write to. It closes with the last of them."""
    receiver, sender = Pipe(duplex=False)

    def relay() -> None:
        with receiver, heard_by(listener), suppress(EOFError, OSError):
            while True:
                say(receiver.recv())

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield sender
    finally:
        sender.close()
        thread.join(timeout=1)
