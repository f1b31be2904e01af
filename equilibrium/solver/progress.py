"""Lines that tell how a long search is going. Nothing here affects the answer."""

import time
from collections.abc import Callable

Listener = Callable[[str], None]

QUIET_SECONDS = 5.0


class Progress:
    """Stays silent at first, so that a quick search says nothing."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._listener, self._started = listener, time.monotonic()

    def tell(self, line: str) -> None:
        if self._listener and time.monotonic() - self._started >= QUIET_SECONDS:
            self._listener(line)
