"""What each player could still gain by changing its own decisions."""

from collections.abc import Sequence
from dataclasses import dataclass

from equilibrium.model.choice import choices_under
from equilibrium.model.market import FleetPlan, Market, Profile
from equilibrium.solver import agency, platform, scaling
from equilibrium.solver.budget import AgencyProblem, Candidate
from equilibrium.solver.profit import PlatformProblem


@dataclass(frozen=True, eq=False)
class Deviations:
    """Each player's best response to a profile, and its gain as a share of the payoff."""

    fleets: tuple[FleetPlan, ...]
    transit: Candidate
    platform_gains: tuple[float, ...]
    agency_gain: float

    @property
    def platform_gain(self) -> float:
        return max(self.platform_gains)

    def describe(self) -> str:
        return (
            f"{'A' if self.fleets[1:] else 'The'} platform could still gain "
            f"{self.platform_gain:.3%}, and the agency "
            f"{self.agency_gain:.3%}."
        )


def find_deviations(market: Market, profile: Profile, movers: Sequence[int]) -> Deviations:
    choices = choices_under(market, profile)
    fleets, gains = list(profile.fleets), [0.0] * len(profile.fleets)
    for problem in PlatformProblem.in_turn(
        market, profile.fleets, movers, choices.transit, profile.tax
    ):
        plan = platform.best_response(problem, profile.fleets[problem.number])
        now, best = problem.profit(profile.fleets[problem.number]), problem.profit(plan)
        if best > 0 or not market.is_contested:  # a rival that can only lose leaves instead
            fleets[problem.number], gains[problem.number] = plan, gain_over(now, best)
    transit = Candidate(profile.transit, choices.ridership, 0.0, 0.0)
    if not market.parameters.transit.fixed:
        transit = agency.best_response(AgencyProblem(market, profile.fleets), profile.transit)
    agency_gain = gain_over(choices.ridership, transit.ridership)
    if market.scales_timetable:  # it follows a rule, and seeks no gain
        transit = scaling.scaled(AgencyProblem(market, profile.fleets), profile.transit)
    return Deviations(tuple(fleets), transit, tuple(gains), agency_gain)


def share_of(gain: float, payoff: float) -> float:
    """Give a gain as a share of a payoff, which counts as at least one dollar or rider."""
    return max(gain, 0.0) / max(abs(payoff), 1.0)


def gain_over(current: float, best: float) -> float:
    return share_of(best - current, current)
