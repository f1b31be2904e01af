"""A registered figure's name, level and change as text, in the city's units."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sim.report.common import units, words
from sim.results import figures
from sim.results.answer import Answer
from sim.results.table import Effect
from sim.validation.outcomes import TRAVELLERS

_ARBITRARY_ZERO = ("welfare", "external", TRAVELLERS)
_NAMED_BY_THE_USER = (figures.GAIN, TRAVELLERS, figures.PROFIT, figures.FLEET, figures.FREQUENCY)


def label(key: str) -> str:
    text = figures.named(key).label
    return text if key.startswith(_NAMED_BY_THE_USER) else units.text(text)


def unit(key: str) -> str:
    return units.text(figures.named(key).unit)


def heading(key: str) -> str:
    return f"{label(key)} ({unit(key)})" if unit(key) else label(key)


def converted(key: str, value: object) -> float | None:
    return units.value(value, figures.named(key).unit) if isinstance(value, int | float) else None


def level(key: str, value: object) -> str:
    number = converted(key, value)
    if number and figures.named(key).unit == figures.HOURLY:
        return words.number(number, decimals=0)
    is_price = figures.named(key).unit in ("$/ride", "$/mile", figures.A_TRIP)
    return words.number(number, decimals=2 if is_price and abs(number or 0) < 1000 else None)


def total(dollars: float, *, signed: bool = True) -> str:
    """Round a sum of money to what a reader would quote: three digits at most."""
    amount = round(float(f"{dollars:.3g}"))
    sizes = ((1e9, " billion"), (1e6, " million"), (1, ""))
    size, name = next((each for each in sizes if abs(amount) >= each[0]), sizes[-1])
    sign = "−" if amount < 0 else "+" * (signed and amount > 0)
    return f"{sign}{units.sign()}{abs(amount) / size:,.12g}{name}"


def a_trip(dollars: float, *, signed: bool = True) -> str:
    """Give a gain a trip in cents, or in tenths of a cent where cents would hide it."""
    if not 0.0005 <= abs(dollars) < 0.0095:
        return words.dollars(dollars, signed=signed)
    return f"{'−' if dollars < 0 else '+' * signed}{units.sign()}{abs(dollars):.3f}"


def is_money(key: str) -> bool:
    return figures.named(key).unit in (figures.HOURLY, figures.A_TRIP, "$")


def plotted(effect: Effect, amount: float | None) -> float | None:
    """Give an amount of an effect as `change` shows it: money as it is, the rest in per cent."""
    if amount is not None and effect.baseline and not is_money(effect.figure):
        return 100 * amount / abs(effect.baseline)
    return converted(effect.figure, amount)


def change(effect: Effect | None) -> str:
    """Give an effect, with half of any interval."""
    if effect is None or effect.change is None:
        return words.MISSING
    text = _amount(effect, effect.change)
    if effect.high is None or effect.high == effect.change:
        return text
    return f"{text} ± {_amount(effect, effect.high - effect.change).lstrip('+' + units.sign())}"


def _amount(effect: Effect, amount: float) -> str:
    if effect.figure == figures.PER_DOLLAR:
        return words.dollars(amount)
    if is_money(effect.figure):
        return (total if figures.named(effect.figure).unit == figures.HOURLY else a_trip)(amount)
    if effect.baseline:
        return words.percent(amount / abs(effect.baseline), signed=True)
    return words.number(converted(effect.figure, amount), signed=True)


@dataclass(frozen=True)
class Row:
    """A figure in each case, as text. With two cases, `change` leads from first to second."""

    key: str
    label: str
    unit: str
    values: list[str]
    change: str


def rows_of(keys: Iterable[str], cases: list[Mapping[str, float | None]]) -> list[Row]:
    """Leave out what is zero or missing in every case, such as the tax without a subsidy."""
    rows = []
    for key in keys:
        values = [level(key, each.get(key)) for each in cases]
        growth = words.growth(cases[0].get(key), cases[-1].get(key))
        moved = "" if len(cases) != 2 or values[0] == "0" else words.percent(growth, signed=True)
        if set(values) - {"0", words.MISSING}:
            rows.append(Row(key, label(key), unit(key), values, moved))
    return rows


def side_by_side(answers: Iterable[Answer]) -> dict[str, list[Row]]:
    """By topic, give every figure whose level means something."""
    cases: list[Mapping[str, float | None]] = [figures.levels(each) for each in answers]
    keys = dict.fromkeys(
        key for each in cases for key in each if not key.startswith(_ARBITRARY_ZERO)
    )
    topics = {topic: rows_of(each, cases) for topic, each in figures.by_topic([*keys]).items()}
    return {topic: rows for topic, rows in topics.items() if rows}
