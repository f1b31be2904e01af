"""Which of a policy's conclusions survive every test that the run has made of them."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from equilibrium.solution import Solution
from sim.results.effects import SPREAD, VERIFICATION, Alternative, Conclusion, Effect
from sim.results.sweep import Sweep
from sim.studies.effects import headline_figures, measured
from sim.studies.judging import Sign, precision, sign_of, tally
from sim.validation.assumptions import ANALYTIC
from sim.validation.outcomes import UNITS
from sim.world.worlds import MODEL, WORLDS

NOT_SIMULATED = "not simulated"

Cases = Sequence[Sequence[Effect]]
"""The effects in each case of a study, such as each draw. A case that failed has none."""


def conclusions(
    effects: Sequence[Effect],
    alternatives: Sequence[Alternative],
    studies: Mapping[str, Cases] | None = None,
    *,
    foregone: Collection[str] = (),
    is_verified: bool = True,
) -> list[Conclusion]:
    """Test each analytic sign among the `effects` of any policy against any baseline.

    Nothing survives that was not simulated with a real fleet, that is `foregone`, or that comes
    from a solver which the simulator contradicts.
    """
    own = {each.figure: each for each in effects if each.basis == ANALYTIC}
    missing: dict[str, Sign] = {} if is_verified else {VERIFICATION: None}
    if not {each.basis for each in effects} - {ANALYTIC, MODEL}:
        missing[NOT_SIMULATED] = None
    found = []
    for figure in headline_figures(effects):
        claim = own[figure].sign
        tests: dict[str, Effect | None] = {
            e.basis: e for e in effects if e.figure == figure and e.basis != ANALYTIC
        }
        tests |= {each.name: measured(each.effects, figure) for each in alternatives}
        tests |= {unit: own[f"{figure}_{unit}"] for unit in UNITS if f"{figure}_{unit}" in own}
        if spread := spread_against(effects, figure, claim):
            tests[SPREAD] = spread
        signs, opposing_cases = {name: sign_in(each) for name, each in tests.items()}, {}
        for name, cases in (studies or {}).items():
            each_case = tally(claim, {n: sign_in(measured(c, figure)) for n, c in enumerate(cases)})
            signs[name] = -claim if each_case.opposing else None if each_case.unclear else claim
            if each_case.opposing:
                opposing_cases[name] = (len(each_case.opposing), len(cases))
        judged = tally(claim, signs | missing)
        is_foregone = figure in foregone
        found.append(
            Conclusion(
                figure=figure,
                sign=claim,
                verdict="undecided" if is_foregone and not judged.opposing else judged.verdict,
                **vars(judged),
                opposing_cases=opposing_cases,
                by_construction=is_foregone,
            )
        )
    return found


def spread_against(effects: Sequence[Effect], figure: str, claim: int) -> Effect | None:
    """Find the effect on a Theil term's spread: the first to oppose `claim`, or else the model's.

    The index depends on utility's arbitrary zero, and the spread does not.
    """
    spreads = [each for each in effects if each.figure == f"spread_{figure}"]
    return next((e for e in spreads if e.sign * claim < 0), spreads[0] if spreads else None)


def sign_in(test: Effect | None) -> Sign:
    """Tell no effect from no figure, or no interval: a stored sign is 0 for all three."""
    if test is None or test.change is None:
        return None
    return test.sign or (None if test.basis in WORLDS and test.low is None else 0)


def sweep_cases(sweep: Sweep | None, own: Sequence[Effect], baseline: Solution) -> Cases:
    """Give the effects at each point, if the points are the same policy in other conditions."""
    if not sweep or any(key.startswith(("policy", "strategy")) for key in sweep.keys):
        return []

    def at(row: Mapping[str, object]) -> Iterator[Effect]:
        for each in own:
            change = row.get(f"effect.{each.figure}")
            if each.basis == ANALYTIC and isinstance(change, float):
                sign = sign_of(change, precision(each.figure, each.baseline, baseline))
                yield each.model_copy(update={"change": change, "sign": sign})

    return [list(at(row)) for row in sweep.rows]
