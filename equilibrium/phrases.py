"""Lists and counts in plain words, for messages and reports."""

from collections.abc import Iterable


def listing(names: Iterable[str], *, most: int | None = 6, joint: str = "and") -> str:
    shown = list(names)
    if most and len(shown) > most:
        shown = [*shown[: most - 1], f"{len(shown) - most + 1} more"]
    return f" {joint} ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def first_few(names: Iterable[str], *, most: int = 8) -> str:
    """List the first few distinct names, and count the rest."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
