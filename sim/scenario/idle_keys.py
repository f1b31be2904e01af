"""The keys that can have no effect, and when.

A key is reported if the user gave or varied it, and a rule calls it idle in every case of the
study: a sweep or an alternative may bring it to life.
"""

from collections.abc import Callable, Iterator
from math import ceil
from typing import NamedTuple

from equilibrium.model.city import City
from equilibrium.model.platforms import COBB_DOUGLAS_KEYS, Platform, key_of
from equilibrium.phrases import listing
from sim.scenario.cases import Cases, is_under
from sim.scenario.observed_market import overwritten_keys
from sim.scenario.sections import Scenario
from sim.world.rules import Rules
from sim.world.worlds import TRAITS, World

_INHERITED = (
    "vehicle_cost_per_hour cost_per_mile idle_cost_share matching cruising_share "
    "repositioning_min_per_ride min_idle_vehicles pickup_slowdown available_share"
)
"""Rivals may take these from `platform`, even if it is absent itself."""
_AGENCY_LIMITS = "budget_per_hour expand_groups min_frequency_per_hour max_*"
_RUNS_OF_THE_EXPERIMENT = "experiment.supply experiment.demand experiment.*hours"
_NO_PLATFORM = "platform.present is false"


class Idle(NamedTuple):
    """Some `keys` within a `section` have no effect, because of `why`.

    Spaces separate the keys, and `*` stands for any text. With none, the section is named whole.
    """

    section: str
    keys: str
    why: str

    def name_for(self, key: str) -> str | None:
        """Give the name under which to report `key`, if it is one of these."""
        if not f"{key}.".startswith(f"{self.section}."):
            return None
        if not self.keys:
            return self.section
        return key if is_under(key.removeprefix(f"{self.section}."), self.keys) else None


def idle_keys(cases: Cases) -> Iterator[str]:
    """Say which keys have no effect, in one sentence for each reason."""
    by_case = [list(idle_in(scenario, cases)) for scenario in cases.each]
    by_reason: dict[str, dict[str, None]] = {}
    for key in dict.fromkeys((*cases.varied, *cases.given)):
        if key not in cases.varied and not cases.simulates and is_under(key, "simulation streets"):
            continue  # the same file serves `run` too
        if all(any(rule.name_for(key) for rule in rules) for rules in by_case):
            why, name = next((rule.why, n) for rule in by_case[0] if (n := rule.name_for(key)))
            by_reason.setdefault(why, {})[name] = None
    for why, names in by_reason.items():
        outer = [name for name in names if not any(name.startswith(f"{n}.") for n in names)]
        verb = "has" if len(outer) == 1 else "have"
        yield f"{listing(outer, most=4)} {verb} no effect: {why}."


def idle_rules(cases: Cases, rules: Rules) -> Iterator[str]:
    """Say which of a user's rules no run of the scenario as written will call."""
    scenario = cases.study.scenario
    settings, absent = scenario.simulation, None if _present(scenario) else _NO_PLATFORM
    worlds = [TRAITS[name] for name in settings.worlds]
    if rules.matching and (why := _lacking(worlds, lambda w: w.has_positions) or absent):
        yield f"Your matching rule has no effect: {why}."
    why = _lacking(worlds, lambda w: w.drives_empty) or absent
    if settings.dispatch.reposition_every_min >= 60 * (settings.warmup_hours + settings.hours):
        why = why or "simulation.dispatch.reposition_every_min is longer than the run"
    if rules.repositioning and why:
        yield f"Your repositioning rule has no effect: {why}."


def idle_in(scenario: Scenario, cases: Cases) -> Iterator[Idle]:
    """Give all that is idle in one of the cases. Of several reasons, the first is reported."""
    written = cases.study.scenario
    if not cases.simulates:
        why = "this command does not simulate. Use `fairfleet run`"
        yield from (Idle("simulation", "[!f]*", why), Idle("streets", "", why))
    if scenario.city == written.city:  # another city is not read here
        yield from _for_the_city(scenario, cases.study.city)
    for key in overwritten_keys(scenario) if scenario is written else ():
        yield Idle(key, "", "today's fit works it out. To change it, use --set or `extends`")
    if scenario.travellers.outside_modes:
        why = "people walk, cycle or drive here. See travellers.outside_modes"
        yield Idle("travellers", "outside_cost_per_mile outside_underserved_factor", why)
        yield Idle("travellers", "outside_car_share", why)
        yield Idle("congestion", "outside_exposure", why)
    yield from _for_the_platforms(scenario)
    yield from _for_the_agency(scenario)
    yield from _for_the_policy(scenario)
    if not (written.has_baseline or written.search or any(written.policies.values())):
        why = "alternatives test a policy's effects, and there is no policy"
        yield from (Idle(f"alternatives.{name}", "", why) for name in scenario.alternatives)
    yield from _for_the_simulation(scenario, simulates=cases.simulates)


def _for_the_city(scenario: Scenario, city: City) -> Iterator[Idle]:
    if not city.lines:
        why = "the city has no transit"
        yield Idle("transit", "*", why)
        yield Idle("travellers", "station_* mode_constants.*.*transit*", why)
        yield Idle("simulation", "transit", why)
        yield Idle("today", "transit_fare_elasticity feeder_share", why)
    if all(line.own_track for line in city.lines):
        yield Idle("congestion", "transit_exposure", "no line of the city shares the road")
    patterns = (pattern for line in city.lines for pattern in line.patterns)
    if all(None not in (each.minutes_from_previous or (None, None))[1:] for each in patterns):
        why = "the city's timetable gives the minutes between all stops"
        yield Idle("transit", "speed_mph", why)
    if not city.catchments or city.geography.station_xy is None:
        why = "it needs an access table and the stations' coordinates, which the city lacks"
        yield Idle("travellers", "walk_on_mi", why)
    if not city.underserved.any():
        yield Idle("travellers", "outside_underserved_factor", "the city has no underserved zone")
    for name in set(scenario.travellers.classes) - set(city.classes):
        yield Idle(f"travellers.classes.{name}", "", "the city has no such class")
    if scenario.travellers.outside_modes and city.parking_cost is not None:
        yield Idle("travellers", "outside_parking_cost", "the city gives each zone's parking_cost")
    if city.no_car_share is not None:
        yield Idle("today", "no_car_share", "the city gives each zone's no_car_share")


def _for_the_platforms(scenario: Scenario) -> Iterator[Idle]:
    present = _present(scenario)
    if not present and not scenario.travellers.outside_modes:
        yield Idle("platform", "speed_mph", _NO_PLATFORM)
        yield Idle("travellers", "mode_constants.*.*av* party_size", _NO_PLATFORM)
        yield Idle("simulation", "dispatch frictions", _NO_PLATFORM)
    if not scenario.platform.present and not any(each.inherits for each in present):
        yield Idle("platform", _INHERITED, _NO_PLATFORM)
    for number, (name, platform) in enumerate(scenario.platforms.items()):
        yield from _for_a_platform(key_of(number, name), platform, present)
    if len(present) < 2:
        why = "travellers have no choice of platform. Add one under `rivals`"
        yield Idle("travellers", "platform_scale", why)
    if not any(each.human_driven for each in present):
        yield Idle("drivers", "*", "no platform is human_driven")


def _for_a_platform(section: str, platform: Platform, present: list[Platform]) -> Iterator[Idle]:
    is_first = section == "platform"  # from which rivals may inherit
    if not platform.present:
        own = "fixed constant human_driven electric service_area"
        for key in (own if is_first else f"{own} {_INHERITED} speed_mph").split():
            yield Idle(f"{section}.{key}", "", "that platform is not present")
    are_spatial = [each.matching.is_spatial for each in (present if is_first else [platform])]
    for key in COBB_DOUGLAS_KEYS if all(are_spatial) else ():
        yield Idle(f"{section}.matching.{key}", "", "matching.law is spatial")
    if not any(are_spatial):
        yield Idle(section, "available_share", "matching.law is cobb_douglas")
    if all(each.fixed for each in present):
        yield Idle(section, "min_idle_vehicles", "`fixed` sets the idle fleet")


def _for_the_agency(scenario: Scenario) -> Iterator[Idle]:
    transit = scenario.transit
    if transit.fixed:
        if not (transit.keeps_budget or scenario.policy.buys_service):
            why = "transit.fixed holds the agency's fares and frequencies, whatever they cost"
            yield Idle("transit", f"chosen_fare {_AGENCY_LIMITS}", why)
        yield Idle("transit", "chosen_fare max_*fare*", "transit.fixed holds the agency's fares")
        if not transit.keeps_budget:
            why = "a held agency adds the fees to its deficit with no policy"
            yield Idle("transit", "budget_per_hour", f"{why}. See transit.keeps_budget")
    else:
        why = "only a held agency scales its timetable. See transit.fixed"
        yield Idle("transit", "keeps_budget expand_groups", why)
    if not transit.fixed and not scenario.strategy:
        why = "the agency chooses its frequencies. Set transit.fixed to hold them"
        yield Idle("transit", "frequency_per_hour", why)
        why = "the agency chooses the {}. See transit.fixed and transit.chosen_fare"
        if transit.chosen_fare == "flat":
            yield Idle("transit", "base_fare max_fare_per_mile", why.format("flat fare"))
        else:
            yield Idle("transit", "fare_per_mile max_base_fare", why.format("fare per mile"))
    if not scenario.solver.certificate:
        yield Idle("solver", "partition_size", "solver.certificate is false")
    if not scenario.solver.certificate and scenario.strategy:
        why = "`strategy` gives every decision, so nothing is solved"
        yield Idle("solver", "max_rounds starts", why)
        yield Idle("platform", "fixed min_idle_vehicles", why)
        yield Idle("transit", "frequency_per_hour fare_per_mile keeps_budget", why)
        yield Idle("transit", _AGENCY_LIMITS, why)


def _for_the_policy(scenario: Scenario) -> Iterator[Idle]:
    policy = scenario.policy
    if not policy.subsidises:
        why = "there is no subsidy, and no fees buy a discount"
        yield Idle("policy", "subsidised_classes subsidy_zones", why)
    if not (policy.subsidy or policy.ride_subsidy):
        yield Idle("policy", "subsidy_paid_by", "there is no subsidy")
    if not policy.has_fees:
        yield Idle("policy", "fees_to_subsidy fees_to_transit", "there are no fees")
    if not policy.has_fees_on_rides:
        why = "there is no fee by the ride or on the fare, and the platform pays any by the mile"
        yield Idle("policy", "fee_paid_by", why)
    if not isinstance(policy.fee_per_ride, dict):
        yield Idle("policy", "fee_ends", "policy.fee_per_ride is not given by zone")
    if not any(policy.binds(each.name) for each in _present(scenario)):
        why = "no platform under the policy is present"
        yield Idle("policy", "fee_per_ride fee_per_*mile fee_share_of_fare", why)
    if not policy.is_active:
        yield Idle("policy", "applies_to", "no lever is set")


def _for_the_simulation(scenario: Scenario, *, simulates: bool) -> Iterator[Idle]:
    settings, correction = scenario.simulation, scenario.correction
    worlds = [TRAITS[name] for name in settings.worlds]
    worlds += [TRAITS[correction.world]] if correction else []
    is_realistic = simulates and any(world.is_realistic for world in worlds)
    if not is_realistic and not any(each.matching.is_spatial for each in _present(scenario)):
        why = "only the spatial law and the simulated world 'frictions' use it"
        yield Idle("simulation", "frictions", why)
    if why := _lacking(worlds, lambda w: w.uses_streets):
        yield Idle("streets", "", why)
    if why := _lacking(worlds, lambda w: w.drives_empty):
        yield Idle("simulation.dispatch", "reposition_every_min", why)
    if why := _lacking(worlds, lambda w: w.has_positions):
        yield Idle("simulation.dispatch", "across_zones max_radius_mi batch_seconds", why)
        yield Idle("simulation", f"steady_start {_RUNS_OF_THE_EXPERIMENT}", why)
    if _lacking(worlds, lambda w: w.has_positions and not w.is_realistic):
        why = "the 'frictions' world always matches across zones"
        yield Idle("simulation.dispatch", "across_zones", why)
    if not (settings.experiment.enabled or correction):
        why = "simulation.experiment.enabled is false"
        yield Idle("simulation", f"experiment.worlds {_RUNS_OF_THE_EXPERIMENT}", why)
    counts = "counts from the end of the warm-up, not from midnight"
    for number, shock in enumerate(settings.demand.shocks):
        if shock.start_hour >= settings.hours:
            why = f"it starts after simulation.hours have ended. Its start_hour {counts}"
            yield Idle(f"simulation.demand.shocks.{number}", "", why)
    for hour in range(ceil(settings.hours), len(settings.demand.by_hour)):
        why = f"the run has ended by then. The list {counts}"
        yield Idle(f"simulation.demand.by_hour.{hour}", "", why)


def _present(scenario: Scenario) -> list[Platform]:
    return [each for each in scenario.platforms.values() if each.present]


def _lacking(worlds: list[World], has: Callable[[World], bool]) -> str:
    """Say which world to add, if none of these has some trait."""
    if any(map(has, worlds)):
        return ""
    names = listing((f"'{name}'" for name, world in TRAITS.items() if has(world)), joint="or")
    return f"no simulated world uses it. Add {names} to simulation.worlds"
