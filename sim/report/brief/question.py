"""What was asked and assumed, in sentences."""

from collections.abc import Iterator
from typing import Any

from calibration.files import keys as dotted_keys
from equilibrium.model.city import UNDERSERVED
from equilibrium.model.levers import LEVERS, Kind, Policy, amount, levers_of
from sim.report.brief.reading import Reading
from sim.report.common import amounts, keys, units, words
from sim.results.figures import FREQUENCY
from sim.results.results import CityFacts
from sim.results.table import WRITTEN, Case, Entry
from sim.results.uncertainty import VEHICLE_COST
from sim.scenario.sections import Scenario
from sim.studies.cases import split_keys


def asked(reading: Reading) -> Iterator[str]:
    results, scenario = reading.results, reading.results.settings
    variation = next(each for each in results.table.variations if each.name == reading.variation)
    if scenario.today and results.inputs:
        unmeasured = sum(each.kind != "measured" for each in results.inputs)
        yield f"Today’s market is fitted, with {unmeasured} inputs assumed or borrowed."
    if (platform := scenario.platform).present and not platform.human_driven:
        cost = words.dollars(variation.changes.get(VEHICLE_COST, platform.vehicle_cost_per_hour))
        by_mile = words.dollars(units.value(platform.cost_per_mile, "$ a mile"))
        running = f" and {by_mile} {units.text('a mile')}" * bool(platform.cost_per_mile)
        zones = list(platform.service_area or ())
        area = f" {_places(results.city, zones)}" if zones else ""
        who = "Robotaxis run" if scenario.rivals else "One platform runs robotaxis"
        who = "Robotaxis enter" if scenario.is_entry else who
        yield f"{who}{area}, at an assumed {cost} an hour{running} each."
    for case in results.table.with_role("change"):
        yield from _changes(case, results.scenario)
    if variation.name != WRITTEN:
        yield f"This is the case “{variation.name}”. {keys.described(variation.changes)}"


def _changes(case: Case, scenario: dict[str, Any]) -> Iterator[str]:
    clauses = []
    for key, was in case.changes.items():
        path = dotted_keys.resolve(Scenario, key).in_miles
        now: Any = scenario
        for step in path:
            now = now.get(step) if isinstance(now, dict) else None
        if key != "platform.present":
            before = "as observed" if was is None else keys.value(key, was)
            after = keys.value(dotted_keys.dotted(path), now)
            clauses.append(f"{keys.lower(keys.label(key))} goes from {before} to {after}")
    if clauses:
        yield words.sentence_case(words.listing(clauses, most=4)) + "."


def policy_text(case: Case, entry: Entry, city: CityFacts) -> str:
    """Say what a policy does, to follow "it"."""
    policy, actions = case.policy, list(_actions(city, case.policy, "benefit"))
    if policy.needs_tax and (tax := entry.effect("tax")):
        actions.append(f"taxes each ride {words.dollars(tax.policy)} to pay for that")
    actions += _actions(city, policy, "fee", "share") if policy.has_fees else ()
    actions += _actions(city, policy, "cap", "floor")
    said = [f"{words.listing(actions, most=None) or 'uses no lever'}."]
    if policy.applies_to:
        said.append(f"It binds only {words.listing(policy.applies_to)}.")
    if policy.subsidy_paid_by == "public" and (policy.subsidy or policy.ride_subsidy):
        said.append("The public purse pays.")
    if policy.fee_paid_by == "rider" and policy.has_fees_on_rides:
        said.append("Riders are billed the fee.")
    if discount := entry.effect("fee_discount"):
        said.append(f"The discount comes to {words.dollars(discount.policy)} a trip.")
    departures = [each for each in entry.effects if each.figure.startswith(FREQUENCY)]
    if policy.fees_to_transit and departures:
        most = max(departures, key=lambda each: abs(amounts.plotted(each, each.change) or 0))
        said.append(f"Departures change by up to {amounts.change(most)}.")
    if others := split_keys(case.changes)[1]:
        said = [*(said if actions else ["changes this."]), keys.described(others)]
    return " ".join(said)


def _actions(city: CityFacts, policy: Policy, *kinds: Kind) -> Iterator[str]:
    who = words.listing(map(words.class_name, policy.subsidised_classes)) or "no"
    where = " from an underserved zone" * (policy.subsidy_zones == "underserved")
    for name in levers_of(*kinds):
        lever, given = LEVERS[name], getattr(policy, name)
        if not (most := amount(given)):
            continue
        money = words.dollars(units.value(most, lever.label))
        action = units.text(lever.action).format(most, money=money, who=who, where=where)
        if isinstance(given, dict):
            if len(set(filter(None, given.values()))) > 1:
                figure = f"{most:g} min" if lever.kind == "cap" else money
                action = action.replace(figure, f"up to {figure}")
            places = _places(city, [zone for zone in given if given[zone]])
            exempt = [zone for zone in given if not given[zone]] * (UNDERSERVED in given)
            action = f"{action.replace('each zone’s', 'the')} {places}"
            action += f" (but not {city.in_zones(exempt)})" * bool(exempt)
        yield action


def _places(city: CityFacts, zones: list[str]) -> str:
    if UNDERSERVED not in zones or UNDERSERVED in city.zones:
        return city.in_zones(zones)
    others = [zone for zone in zones if zone != UNDERSERVED]
    return "in the underserved zones" + f" and {city.in_zones(others)}" * bool(others)
