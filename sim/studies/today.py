"""Whether a solved market is the one that was observed, and what its fit had to guess."""

from collections.abc import Iterator

from calibration.fitting.today.aims import Aims
from equilibrium.errors import NoAnswerError
from equilibrium.model.outside import WAYS
from equilibrium.phrases import listing
from equilibrium.solution import Solution
from sim.results.notes import Note
from sim.scenario.loading import Study
from sim.scenario.observed import surveyed_share
from sim.scenario.observed_market import aims_of, dollar, fit_of

_NOTABLE_MISS, _NOTABLE_LEVEL = 0.02, 0.03
_MINOR = ("pay", "wait", "transit_fare")


def observed_figures(aims: Aims, ride_level: float) -> dict[str, float]:
    """Give the figures that never give way, under the names of their keys."""
    shares = {
        (k, m): share * (ride_level if m == "av" else 1) for (k, m), share in aims.shares.items()
    }
    return {
        "today.mean_fare": aims.mean_fare,
        "today.mean_wait_min": aims.mean_wait_min,
        **{f"today.platforms.{name}": share for name, share in aims.platforms.items()},
        **{f"observed.shares.{k}.{m}": share for (k, m), share in shares.items()},
    }


def modelled(solution: Solution, aims: Aims) -> dict[str, float]:
    """Give the equilibrium's own figure for each key of `today` that it has one for."""
    outcome, responses = solution.outcome, solution.responses
    found = {
        "today.mean_fare": outcome.mean_av_fare,
        "today.mean_wait_min": outcome.mean_av_wait_min,
        **{f"today.platforms.{n}": outcome.platforms[n].share_of_rides for n in aims.platforms},
        **{
            f"observed.shares.{name}.{mode}": surveyed_share(outcome, name, mode)
            for name, mode in aims.shares
        },
        "today.pickups_per_hour": sum(outcome.av_rides_by_zone[zone] for zone in aims.pickups),
        "today.ride_fare_elasticity": responses.ride_fare,
        "today.transit_fare_elasticity": responses.transit_fare,
        "today.feeder_share": responses.feeder_share,
        "today.margin": responses.margin,
        "today.driver_pay_per_hour": outcome.drivers and outcome.drivers.pay_per_hour,
    }
    return {name: value for name, value in found.items() if value}


def require_observed(today: Study, solution: Solution) -> None:
    """Refuse to call a market Today unless it has the observed fare, wait and shares."""
    aims, fit = aims_of(today.scenario, today.city), fit_of(today.scenario, today.city)
    found, wanted = modelled(solution, aims), observed_figures(aims, fit.ride_level)
    missed = [
        name
        for name, value in wanted.items()
        if abs(found.get(name, 0.0) / value - 1) > _NOTABLE_MISS and not name.endswith(WAYS)
    ]
    if missed:
        raise NoAnswerError(
            "Today’s fitted market is not the equilibrium that the solver finds, which misses "
            f"{listing(missed, most=4)}. Raise today.margin, so that rivals are less alike."
        )


def fit_notes(study: Study) -> Iterator[Note]:
    """Say which figures gave way in the fit, and which were guessed."""
    scenario, city = study.scenario, study.city
    if not (today := scenario.today):
        return
    fit, aims = fit_of(scenario, city), aims_of(scenario, city)
    for figure, text in fit.conflicts.items():
        yield Note(text=text, severity="minor" if figure in _MINOR else "major")
    if abs(fit.ride_level - 1) > _NOTABLE_LEVEL:
        yield Note(
            text=f"The counted pickups need {fit.ride_level:.2f} times the survey’s share of "
            "rides. They were followed, and the survey gives only the differences between classes."
        )
    if lacking := [name for name in city.classes if (name, "av") not in aims.shares]:
        yield Note(
            text=f"observed.shares has no share of rides for {listing(lacking)}, so their liking "
            "for rides is the mean of the other classes’.",
            audience="analyst",
        )
    if len(today.platforms) == 1:
        yield Note(
            text="With one platform today, nothing shows how alike riders find two, so "
            "travellers.platform_scale is assumed. An entrant’s effect depends on it: vary it.",
            audience="analyst",
        )
    if not city.is_in_dollars:
        why = "drivers’ pay" if today.driver_pay_per_hour else "the mean fare"
        yield Note(
            text=f"Defaults in US dollars, a robotaxi’s cost among them, were converted at "
            f"{city.currency}{dollar(today, city):,.2f} to the dollar. That is a guess from {why}.",
            severity="major",
        )
