"""When a change counts as an effect, and when a conclusion survives its tests."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from equilibrium.display import Finding
from sim.results.cells import Row
from sim.results.table import Case, Effect, Entry, Table
from sim.validation.assumptions import ANALYTIC
from sim.validation.outcomes import ROUNDING, TRAVELLERS, UNITS
from sim.validation.verdicts import Interval
from sim.world.worlds import WORLDS

SPREAD, VERIFICATION = "its spread", "the verification"
GROUPS = {
    "draw": "draws",
    "stress": "stress cases",
    "sweep": "sweep points",
    "equilibrium": "other equilibria",
}
"""By kind of variation, the name of the one test that all of them make together."""

Survival = Literal["survives", "reverses", "undecided"]
Sign = int | None
"""+1 or −1 for a clear effect, 0 for no clear one, and None if nothing can be said."""


class Conclusion(Finding):
    """Whether the direction that the model gives is found in every other way that was tried.

    The tests are the other bases, the alternatives, the run's other studies, and for inequality
    its other units and its spread.
    """

    figure: str
    sign: int
    """Zero if the model finds no effect."""
    verdict: Survival
    agreeing: list[str]
    opposing: list[str]
    unclear: list[str]
    opposing_cases: dict[str, tuple[int, int]] = {}
    """For an opposing test of several cases: how many of them oppose, and how many there are."""
    by_construction: bool = False
    """The scenario allows no other direction, so the conclusion cannot count as surviving."""

    def row(self, change: float | None) -> Row:
        found = self.model_dump(include={"sign", "verdict", "by_construction"})
        tests = {name: "; ".join(getattr(self, name)) for name in Tally._fields}
        return {"figure": self.figure, "change": change, **found, **tests}


def sign_of(change: Interval | float | None, margin: float) -> Sign:
    """Judge an interval or an exact change. An effect must clear `margin`, its precision."""
    low, high = (change.low, change.high) if isinstance(change, Interval) else (change, change)
    if low is None or high is None:
        return None
    margin = max(margin, ROUNDING)
    return int(low > margin) - int(high < -margin)


class Tally(NamedTuple):
    """The names of a claim's tests, sorted by what they found."""

    agreeing: list[str]
    opposing: list[str]
    unclear: list[str]

    @property
    def verdict(self) -> Survival:
        if self.opposing:
            return "reverses"
        return "survives" if self.agreeing and not self.unclear else "undecided"


def tally(claim: Sign, tests: Mapping[str, Sign]) -> Tally:
    """Where the model finds no effect, a test that finds one leaves the matter open."""
    agreeing = [name for name, sign in tests.items() if sign == claim and sign is not None]
    opposing = [name for name, sign in tests.items() if claim and sign == -claim]
    return Tally(agreeing, opposing, [name for name in tests if name not in agreeing + opposing])


def headline_figures(entry: Entry) -> list[str]:
    """Name the figures that get a conclusion."""
    classes = dict.fromkeys(e.figure for e in entry.effects if e.figure.startswith(TRAVELLERS))
    others = ("drivers", "welfare", "within", "between", "ridership", "profit", "vehicle_miles")
    return [found.figure for figure in (*classes, *others) if (found := entry.measured(figure))]


def conclusions(table: Table, case: Case, *, is_verified: bool = True) -> list[Conclusion]:
    """Test each of a case's analytic signs against all else that the table holds about it.

    Nothing survives that holds by construction, or comes from a solver which the simulator
    contradicts.
    """
    if not (own := table.entry(case)):
        return []
    found = []
    for figure in headline_figures(own):
        claim = _signs(own, figure)[0] or 0
        signs = {b: _sign(own.measured(figure, b)) for b in own.bases if b != ANALYTIC}
        groups: dict[str, list[Sign]] = {}
        for variation, entry in table.tests(case):
            if variation.kind in GROUPS:
                groups.setdefault(GROUPS[variation.kind], []).extend(_signs(entry, figure))
            else:
                signs[variation.name] = _signs(entry, figure)[0]
        # A Theil index depends on utility's arbitrary zero and its unit. The spread has no zero.
        signs |= {u: each.sign for u in UNITS if (each := own.effect(f"{figure}_{u}"))}
        if spreads := [each.sign for each in own.effects if each.figure == f"spread_{figure}"]:
            signs[SPREAD] = -claim if claim and -claim in spreads else spreads[0]
        counts = {n: (g.count(-claim), len(g)) for n, g in groups.items() if claim and -claim in g}
        for name, group in groups.items():
            signs[name] = -claim if name in counts else claim if set(group) == {claim} else None
        judged = tally(claim, signs | ({} if is_verified else {VERIFICATION: None}))
        is_certain = figure in case.by_construction
        found.append(
            Conclusion(
                figure=figure,
                sign=claim,
                verdict="undecided" if is_certain and not judged.opposing else judged.verdict,
                **judged._asdict(),
                opposing_cases=counts,
                by_construction=is_certain,
            )
        )
    return found


def _signs(entry: Entry, figure: str) -> list[Sign]:
    """Give a figure's sign on each of an entry's bases, the analytic one first."""
    return [_sign(entry.measured(figure, basis)) for basis in entry.bases] or [None]


def _sign(effect: Effect | None) -> Sign:
    """Tell no effect from no figure, or no interval: a stored sign is 0 for all three."""
    if effect is None:
        return None
    return effect.sign or (None if effect.basis in WORLDS and effect.low is None else 0)
