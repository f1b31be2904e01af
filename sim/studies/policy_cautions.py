"""What a reader must know about a policy: whom it misses, and where it cannot work."""

from collections.abc import Iterator

from equilibrium.model.modes import BY_TRANSIT
from equilibrium.solution import Solution, State

_NOTABLE_SHARE = 0.05


def of_the_policy(solution: Solution, baseline: Solution | None) -> list[str]:
    if baseline is None or not solution.parameters.policy.subsidy:
        return []
    return list(_of_the_subsidy(solution, baseline))


def _of_the_subsidy(solution: Solution, baseline: Solution) -> Iterator[str]:
    state, city, parameters = State.of(solution), solution.city, solution.parameters
    demand, policy = state.market.demand, parameters.policy
    if (share := demand[:, city.underserved].sum() / demand.sum()) < _NOTABLE_SHARE:
        yield (
            f"The underserved zones hold only {share:.1%} of the demand, so the subsidy reaches "
            "almost nobody. Check that the trip data covers them."
        )
    trips = state.choices.trips[BY_TRANSIT] * (state.market.subsidy > 0)[:, :, None]
    fares = solution.strategy.transit_fare_per_mile * state.choices.mean_of_stations("transit_mi")
    paid_to_ride = trips[
        fares + state.market.transit_base_fare(state.profile.transit) < policy.subsidy
    ].sum()
    if paid_to_ride > _NOTABLE_SHARE * trips.sum():
        yield (
            f"The subsidy exceeds the transit fare on {paid_to_ride / trips.sum():.0%} of "
            "subsidised trips: those riders are paid to travel."
        )
    access = {
        name: each for name, each in baseline.equity.accessibility.items() if each is not None
    }
    if (worst := min(access, key=access.__getitem__)) not in policy.subsidised_classes:
        yield (
            f"By this index the worst-off class is “{worst}”, which gets no subsidy. So helping "
            "the subsidised class can count as raising inequality."
        )
