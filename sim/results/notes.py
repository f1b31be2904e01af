"""What a reader must know before quoting a figure."""

from collections.abc import Iterable
from typing import Literal

from equilibrium.display import Finding

Severity = Literal["major", "minor"]


class Note(Finding):
    """A finished sentence, in the city's units. Nothing reads or rewords it once it is written."""

    text: str
    severity: Severity = "minor"
    """A major note could change a finding."""
    audience: Literal["everyone", "analyst"] = "everyone"
    """Notes for the analyst name a scenario's keys, and stay off the memo."""
    case: str = ""
    """The policy that it is about, if only one."""

    @property
    def in_full(self) -> str:
        return f"{self.case[:1].upper()}{self.case[1:]}: {self.text}" if self.case else self.text


def major(texts: Iterable[str]) -> list[Note]:
    return [Note(text=text, severity="major") for text in texts]


def for_analysts(texts: Iterable[str]) -> list[Note]:
    return [Note(text=text, audience="analyst") for text in texts]


def currency_sign(currency: str) -> str:
    """Give what stands before an amount: R$4.80, but CHF 4.80."""
    return currency + "\N{NO-BREAK SPACE}" * currency[-1].isalpha()


def money(currency: str, amount: float, decimals: int = 0) -> str:
    return f"{currency_sign(currency)}{amount:,.{decimals}f}"
