"""When a change counts as an effect, and when a conclusion survives its tests."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from sim.results.effects import Conclusion, Effect, Survival
from sim.results.table import WRITTEN, Case, Entry, Table
from sim.validation.assumptions import ANALYTIC
from sim.validation.outcomes import ROUNDING, TRAVELLERS, UNITS
from sim.validation.verdicts import Interval
from sim.world.worlds import WORLDS

_Name = TypeVar("_Name")
SPREAD, VERIFICATION = "its spread", "the verification"
GROUPS = {
    "draw": "draws",
    "stress": "stress cases",
    "sweep": "sweep points",
    "equilibrium": "other equilibria",
}
"""By kind of variation, the name of the one test that all of them make together."""

Sign = int | None
"""+1 or −1 for a clear effect, 0 for no clear one, and None if nothing can be said."""


def sign_of(change: Interval | float | None, margin: float) -> Sign:
    """Judge an interval or an exact change. An effect must clear `margin`, its precision."""
    low, high = (change.low, change.high) if isinstance(change, Interval) else (change, change)
    if low is None or high is None:
        return None
    margin = max(margin, ROUNDING)
    return int(low > margin) - int(high < -margin)


@dataclass(frozen=True)
class Tally(Generic[_Name]):
    """The tests of one conclusion, sorted by what they found."""

    agreeing: list[_Name]
    opposing: list[_Name]
    unclear: list[_Name]

    @property
    def verdict(self) -> Survival:
        if self.opposing:
            return "reverses"
        return "survives" if self.agreeing and not self.unclear else "undecided"


def tally(claim: Sign, tests: Mapping[_Name, Sign]) -> Tally[_Name]:
    found = {name: _agreement(claim, each) for name, each in tests.items()}
    return Tally(*([name for name in found if found[name] == each] for each in (1, -1, 0)))


def _agreement(claim: Sign, test: Sign) -> int:
    """Where the model finds no effect, a test that finds one leaves the matter open."""
    if claim is None or test is None:
        return 0
    return claim * test if claim else int(not test)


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
    own, found = table.entry(case, WRITTEN), []
    for figure in headline_figures(own) if own else ():
        assert own
        claim = signs_in(own, figure)[0] or 0
        signs = {b: _sign(own.measured(figure, b)) for b in own.bases if b != ANALYTIC}
        groups: dict[str, list[Sign]] = {}
        for variation, entry in table.tests(case):
            if variation.kind in GROUPS:
                groups.setdefault(GROUPS[variation.kind], []).extend(signs_in(entry, figure))
            else:
                signs[variation.name] = signs_in(entry, figure)[0]
        # A Theil index depends on utility's arbitrary zero and its unit. The spread has no zero.
        signs |= {u: each.sign for u in UNITS if (each := own.effect(f"{figure}_{u}"))}
        if spreads := [each.sign for each in own.effects if each.figure == f"spread_{figure}"]:
            signs[SPREAD] = -claim if claim and -claim in spreads else spreads[0]
        counts = {name: tally(claim, dict(enumerate(each))) for name, each in groups.items()}
        for name, group in counts.items():
            signs[name] = -claim if group.opposing else None if group.unclear else claim
        judged = tally(claim, signs | ({} if is_verified else {VERIFICATION: None}))
        is_foregone = figure in case.by_construction
        found.append(
            Conclusion(
                figure=figure,
                sign=claim,
                verdict="undecided" if is_foregone and not judged.opposing else judged.verdict,
                **vars(judged),
                opposing_cases={
                    n: (len(each.opposing), len(groups[n]))
                    for n, each in counts.items()
                    if each.opposing
                },
                by_construction=is_foregone,
            )
        )
    return found


def signs_in(entry: Entry, figure: str) -> list[Sign]:
    """Give a figure's sign on each of an entry's bases, the analytic one first."""
    return [_sign(entry.measured(figure, basis)) for basis in entry.bases] or [None]


def _sign(effect: Effect | None) -> Sign:
    """Tell no effect from no figure, or no interval: a stored sign is 0 for all three."""
    if effect is None:
        return None
    return effect.sign or (None if effect.basis in WORLDS and effect.low is None else 0)
