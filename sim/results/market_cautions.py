"""Cautions about the market: where it is unlike real ones, its rivals, and its drivers."""

from collections.abc import Iterator, Mapping
from typing import Any

from equilibrium.model.modes import RIDE, TABLE
from equilibrium.model.outcome import Outcome
from sim.results import cases
from sim.results.results import Results
from sim.scenario.real_markets import MOST_RIDE_SHARE, RANGES, origins

_FAR_BEYOND = 3
_NOTABLE_GAIN = 1e-3
_AS_TODAY = 0.03
_OF_RIDES = (
    "av_rides",
    "mode_share.av",
    ".av",
    "outcome.fleet",
    "outcome.platforms",
    "responses.ride",
)


def beyond_real_markets(results: Results) -> str | None:
    """Say so if rides are several times as common as where they are commonest."""
    outcome = results.outcome
    share = sum(outcome.mode_share[m.name] for m in TABLE if RIDE in (m.first, m.last))
    if share < _FAR_BEYOND * MOST_RIDE_SHARE:
        return None
    return (
        f"This result is far beyond any real market: {share:.0%} of the modelled trips use a ride, "
        f"in a fleet of {outcome.fleet:,.0f}. Ride-hailing carried about {MOST_RIDE_SHARE:.0%} of "
        "San Francisco’s trips in 2016. Read it as a thought experiment, not as a forecast."
    )


def who_keeps_zones(results: Results) -> list[str]:
    """Give what must stand beside an effect that may turn on which rival serves a zone."""
    found, now = [], _served(results.outcome)
    before = _served(results.baseline.outcome) if results.baseline else {}
    moved = {zone for name in now.keys() & before.keys() for zone in now[name] ^ before[name]}
    if len(now) > 1 and moved:
        where = results.city.in_zones([zone for zone in results.city.zones if zone in moved])
        rides = results.outcome.av_rides_by_zone
        share = sum(rides[zone] for zone in moved) / (results.outcome.av_rides_per_hour or 1)
        found.append(
            f"Part of the effect comes from a platform coming or going {where}, where "
            f"{share:.1%} of rides start."
        )
    tipped = [
        zone
        for zone in results.city.zones
        if 0 < sum(zone in each for each in now.values()) < len(now)
    ]
    if tipped:
        found.append(f"The market has tipped to fewer platforms {results.city.in_zones(tipped)}.")
    if len(now) > 1 and results.other_equilibria:
        found.append("Which platform keeps which zone depends on the start, and so may the effect.")
    return found


def of_the_market(results: Results) -> Iterator[str]:
    yield from who_keeps_zones(results)
    for case, answer in (("", results), ("In the baseline, ", results.baseline)):
        gains = answer.solver.large_move_gains if answer and answer.solver else {}
        if gains and gains[name := max(gains, key=gains.__getitem__)] > _NOTABLE_GAIN:
            yield (
                f"{case}“{name}” could gain {gains[name]:.1%} of its profit by a large move, such "
                "as entering or leaving a zone. The equilibrium holds only against small moves."
            )
    if results.outcome.drivers or (results.baseline and results.baseline.outcome.drivers):
        yield (
            "Platforms take drivers’ pay as given, so a pay floor corrects no employer’s market "
            "power. Nobody drives for two apps, so fleets and cruising may be overcounted."
        )
    yield from _of_a_lone_platform(results)


def of_the_fit(results: Results) -> Iterator[str]:
    """Say what was not fitted. Each caution goes only when its own cause has been."""
    scenario, responses = results.scenario, results.responses
    yield from scenario.get("cautions", ())
    if responses:
        outside = [
            f"the {each.label} is {each.text(value)} (observed: {each.range})"
            for key, each in RANGES.items()
            if each.excludes(value := getattr(responses, key))
        ]
        if outside:
            yield f"Outside what real markets show: {'; '.join(outside)}."
    today = scenario.get("today")
    if today and today["platforms"].keys() <= scenario["rivals"].keys():
        unmeasured = sum(
            each.kind != "measured"
            for each in origins(scenario, has_no_car_shares=results.city.has_no_car_shares)
        )
        yield (
            f"Today’s market is fitted, but {unmeasured} of its inputs are assumed or borrowed. "
            "Nothing about robotaxis themselves was observed."
        )
        yield from _of_a_changed_today(results, today)
    elif today:
        yield "`today` has no effect until `fairfleet calibrate` has worked it into the scenario."
    elif results.outcome.fleet and not _rides_were_fitted(scenario):
        yield (
            "Demand for robotaxis is still the paper’s: no share of rides observed in this city "
            "has been fitted. Do not quote it as a forecast."
        )


def _of_a_changed_today(results: Results, today: Mapping[str, Any]) -> Iterator[str]:
    if not (case := cases.named(results).get("Today")):
        return
    fare, wait = case.outcome.mean_av_fare or 0.0, case.outcome.mean_av_wait_min or 0.0
    if max(abs(fare / today["mean_fare"] - 1), abs(wait / today["mean_wait_min"] - 1)) > _AS_TODAY:
        yield (
            f"“Today” is not the market that was observed: its mean fare is {fare:.2f} against "
            f"{today['mean_fare']:g}, and its wait {wait:.1f} against {today['mean_wait_min']:g}. "
            "If a key has changed since the fit, note that rivals take from `platform` whatever "
            "they leave out."
        )


def _rides_were_fitted(scenario: Mapping[str, Any]) -> bool:
    targets = (scenario.get("calibration") or {}).get("targets", {})
    constants = scenario["travellers"].get("mode_constants", {}).values()
    return any(each["av"] for each in constants) or any(
        part in path for path in targets for part in _OF_RIDES
    )


def _of_a_lone_platform(results: Results) -> Iterator[str]:
    elasticity = results.responses and results.responses.ride_fare
    is_alone = len(_served(results.outcome)) == 1
    if is_alone and results.solver and results.solver.platform_gains and (elasticity or -1) > -1:
        yield (
            "One platform runs alone among riders who respond little to fares, so it charges far "
            "more than real ones do. Add its rivals, or hold it to a fare."
        )


def _served(outcome: Outcome) -> dict[str, set[str]]:
    """Give the zones of each platform that runs."""
    return {
        name: {zone for zone, wait in each.wait_min.items() if wait is not None}
        for name, each in outcome.platforms.items()
        if each.fleet
    }
