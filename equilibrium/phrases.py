"""Lists and counts in plain words, for messages and reports."""

from collections.abc import Iterable


def listing(names: Iterable[str], *, most: int | None = 6, joint: str = "and") -> str:
    shown = list(names)
    if most and len(shown) > most:
        shown = [*shown[: most - 1], f"{len(shown) - most + 1} more"]
    return f" {joint} ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
