"""The cautions that limit a run's verdicts: what they rest on, and what they cannot show."""

from collections.abc import Iterator

from equilibrium.phrases import listing
from sim.results.results import Results
from sim.results.verification import ALARM, disagreements
from sim.validation.outcomes import TRAVELLERS

TRIPS = {"ridership": "transit ridership", "av_rides": "robotaxi rides"}


def of_verdicts(results: Results) -> Iterator[str]:
    if disagreements(results):
        yield ALARM
    for kind, name in results.rules.items():
        yield (
            f"The simulation used your own {kind} rule, {name}. The saved scenario does not hold "
            "it, and alone gives other figures."
        )
    if any(c.by_construction and c.figure.startswith(TRAVELLERS) for c in results.conclusions):
        yield (
            "Travellers’ gains hold by construction: with fares and service held and the roads "
            "free, a new or cheaper option can harm nobody."
        )
    for each in results.alternatives:
        if gaps := listing(f"{TRIPS[f]} {gap:+.0%}" for f, gap in each.far_baseline.items()):
            yield (
                f"With “{each.name}”, the baseline is far from the scenario’s "
                f"({gaps.replace('-', '−')}), so its effects are those in a different market."
            )
