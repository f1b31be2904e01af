"""The ways in which people spell one name, truth value or number, in tables and YAML alike."""

import re
import unicodedata
from collections.abc import Iterable

from equilibrium.phrases import first_few

TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "t", "on", "1", "1.0", "1,0"), True),
    **dict.fromkeys(("false", "no", "n", "f", "off", "0", "0.0", "0,0"), False),
    # What a spreadsheet writes in German, French, Spanish, Italian, Portuguese and Dutch.
    **dict.fromkeys(("wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar"), True),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar"), False),
}
SPACES = " \t\n\xa0\u2007\u2009\u200b\u202f\u3000"
OTHER_MARK = {".": ",", ",": "."}
GROUP_SPACES = " '’_\xa0\u2009\u202f"
"""Separators of thousands that cannot be taken for a decimal mark."""


def number_pattern(decimal: str) -> str:
    """Match a number with this decimal mark, where the other mark may group thousands."""
    group = f"[{OTHER_MARK[decimal]}{GROUP_SPACES}]"
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    return f"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"


def parse_number(text: str) -> float:
    """Read one number on its own, where a point is always the decimal mark."""
    bare = text.strip(SPACES).replace("−", "-")
    if re.fullmatch("[+-]?[1-9][0-9]{0,2},[0-9]{3}", bare):
        raise ValueError(ambiguous_number(bare))
    for decimal in ".,":
        if re.fullmatch(number_pattern(decimal), bare):
            plain = re.sub(f"[{OTHER_MARK[decimal]}{GROUP_SPACES}]", "", bare).replace(",", ".")
            return int(plain) if re.fullmatch("[+-]?[0-9]{1,300}", plain) else float(plain)
    raise ValueError(f"{quoted(text)} is not a number. Write one such as 2.5, with no unit.")


def ambiguous_number(text: str) -> str:
    whole, fraction = re.sub("[.,]", "", text), text.replace(",", ".")
    return (
        f"'{text}' is ambiguous: its mark may be a decimal mark or may group thousands. "
        f"Write {whole} or {fraction}0."
    )


def folded(name: str) -> str:
    """Reduce a key or a heading to its letters and digits: `Area (sq mi)` is `area_sq_mi`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def tidy_name(name: str) -> str:
    """Trim a name, and spell its accents and spaces in one way."""
    return unicodedata.normalize("NFC", name.strip(SPACES)).replace("\xa0", " ")


def on_one_line(name: str) -> str:
    """Put a space for each run of tabs, line breaks and other control characters."""
    return re.sub(r" *[\x00-\x1f\x7f][\x00-\x20\x7f]*", " ", name).strip(" ")


def respellings(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Map each of `names` that differs from exactly one known id by letter case alone."""
    by_case: dict[str, set[str]] = {}
    for each in known:
        by_case.setdefault(each.casefold(), set()).add(each)
    matches = ((name, by_case.get(name.casefold(), set())) for name in names)
    return {name: min(found) for name, found in matches if len(found) == 1 and name not in found}


def quoted(value: object) -> str:
    """Show a user's value in a message: short, and with control characters made visible."""
    text = str(value)
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:60])
    return f"'{shown}{'…' if len(text) > 60 else ''}'"


def listed(names: Iterable[str]) -> str:
    return first_few(map(quoted, names))


def as_label(name: str) -> str:
    """Make `High`, `high` and `high.` the same."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".,;") or name
