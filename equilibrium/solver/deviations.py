"""What each player could still gain by changing its own decisions."""

from dataclasses import dataclass

from equilibrium.model.choice import choices_under
from equilibrium.model.market import FleetPlan, Market, Profile
from equilibrium.model.stations import offer_transit
from equilibrium.solver import agency, platform, rivalry, scaling
from equilibrium.solver.budget import AgencyProblem, Candidate
from equilibrium.solver.profit import PlatformProblem
from equilibrium.solver.progress import SILENT, Progress


@dataclass(frozen=True, eq=False)
class Deviations:
    """Each player's best response to a profile, and its gain as a share of the payoff.

    Among rivals, a platform's is its best small move.
    """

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


def find_deviations(market: Market, profile: Profile, progress: Progress = SILENT) -> Deviations:
    choices = choices_under(market, profile)
    fleets, gains = list(profile.fleets), [0.0] * len(profile.fleets)
    respond = rivalry.step if rivalry.is_contested(market) else platform.best_response
    for number in market.free_platforms:
        problem, plan = PlatformProblem.of(market, profile, number, choices.transit), fleets[number]
        fleets[number] = respond(problem, plan)
        gains[number] = gain_over(problem.profit(plan), problem.profit(fleets[number]))
    transit = Candidate(profile.transit, choices.ridership, 0.0, 0.0)
    if not market.parameters.transit.fixed:
        transit = agency.best_response(
            AgencyProblem(market, profile.fleets), profile.transit, progress=progress
        )
    agency_gain = gain_over(choices.ridership, transit.ridership)
    if market.scales_timetable:  # it follows a rule, and seeks no gain
        transit = scaling.scaled(AgencyProblem(market, profile.fleets), profile.transit)
    return Deviations(tuple(fleets), transit, tuple(gains), agency_gain)


def large_move_gains(market: Market, profile: Profile) -> dict[str, float]:
    """Give the share of its profit that each free platform gains by its best move of any size."""
    transit, gains = offer_transit(market, profile.transit), {}
    for number in market.free_platforms:
        problem, plan = PlatformProblem.of(market, profile, number, transit), profile.fleets[number]
        best = problem.profit(platform.best_response(problem, plan))
        gains[problem.operator.name] = gain_over(problem.profit(plan), best)
    return gains


def share_of(gain: float, payoff: float) -> float:
    """Give a gain as a share of a payoff, which counts as at least one dollar or rider."""
    return max(gain, 0.0) / max(abs(payoff), 1.0)


def gain_over(current: float, best: float) -> float:
    return share_of(best - current, current)
