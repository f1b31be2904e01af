"""A span of the day, such as 07:00-19:00."""

import re
from dataclasses import dataclass

HOUR_S = 3600
DAY_S = 24 * HOUR_S
_CLOCK = r"(\d{1,2})(?:[:.]([0-5]\d)(?::00)?)?"


@dataclass(frozen=True)
class Window:
    """From `start_s` up to, but not including, `end_s`: seconds from the start of the day."""

    start_s: int
    end_s: int

    @classmethod
    def parse(cls, text: str) -> "Window":
        """Read HH:MM-HH:MM. An end before the start is on the next morning."""
        found = re.fullmatch(rf"\s*{_CLOCK}\s*(?:-|–|—|to)\s*{_CLOCK}\s*", text)
        if found is None:
            raise ValueError(f"'{text}' is not a time window. Write it like 07:00-19:00")
        start, end = (int(found[at]) * HOUR_S + int(found[at + 1] or 0) * 60 for at in (1, 3))
        end += DAY_S if end < start else 0
        if not start < end <= 2 * DAY_S:
            raise ValueError(f"the window '{text}' must end after it starts, and by 48:00")
        return cls(start, end)

    def __str__(self) -> str:
        return f"{clock_time(self.start_s)}-{clock_time(self.end_s)}"

    def later(self, seconds: int) -> "Window":
        return Window(self.start_s + seconds, self.end_s + seconds)

    @property
    def hours(self) -> float:
        return (self.end_s - self.start_s) / HOUR_S


WHOLE_DAY = Window(0, DAY_S)


def clock_time(seconds: float) -> str:
    return f"{seconds // HOUR_S:02.0f}:{seconds % HOUR_S // 60:02.0f}"
