"""What a memo's figures rest on: what was measured, assumed, borrowed and simulated."""

import re

from equilibrium.model.parameters import ClassWeights, Travellers
from equilibrium.model.platforms import Matching
from sim.report.common import units, words
from sim.report.pages.meeting import settings
from sim.report.sections import answers
from sim.results import cautions
from sim.results.market_cautions import beyond_real_markets
from sim.results.results import Results
from sim.scenario.real_markets import origins
from sim.studies.cautions import has_papers_times

_FOR_ANALYSTS = re.compile(r"\b[a-z]+\.[a-z_]{3,}|`|Theil|this index|On a bound")
"""A caution that names a key, a file or an index."""
_URGENT = re.compile(r"Do not quote|before you quote|not solved for|no equilibrium|unstable")
_ON_PAPER = 420
"""Characters of cautions."""
_PLAINER = {
    "Elasticity of rides to fares": "riders’ response to fares",
    "Elasticity of transit trips to the fare": "transit riders’ response to the fare",
    "Waiting against riding": "the dislike of waiting",
    "Drivers’ hours against pay": "drivers’ response to pay",
    "Waits against idle vehicles": "how more vehicles shorten waits",
}


def warnings(results: Results) -> list[tuple[str, str]]:
    """Give what must come before all else, by its kind."""
    found = {"alarm": " ".join(answers.alarm(results)[:1]), "beyond": beyond_real_markets(results)}
    return [(kind, text) for kind, text in found.items() if text]


def sources(results: Results) -> dict[str, str]:
    """Say what was measured, what assumed and what borrowed."""
    scenario = results.scenario
    today = scenario.get("today")
    is_worked_in = today and today["platforms"].keys() <= scenario["rivals"].keys()
    found = _of_today(results) if is_worked_in else _of_the_scenario(results)
    if hours := results.city.hours_per_year:
        found["assumed"].append(f"a year of {hours:,.0f} hours like the one modelled")
    return {
        kind.capitalize(): words.sentence_case("; ".join(each) or "nothing") + "."
        for kind, each in found.items()
    }


def simulated(results: Results) -> str:
    if not results.worlds:
        return "Nothing here was simulated. Each figure is the model’s, for a steady hour."
    reply = answers.how_trusted(results)
    return f"The table, the map and the bars were not simulated. {reply.question} {reply.lead}"


def caveats(results: Results) -> tuple[list[str], list[str]]:
    """Give the cautions that fit on the page, the most urgent first, and then the rest."""
    first = beyond_real_markets(results)
    every = [settings.reworded(each) for each in cautions.cautions(results) if each != first]
    printed: list[str] = []
    own = set(map(settings.reworded, results.scenario.get("cautions", ())))  # its known misses
    for each in sorted(every, key=lambda each: (not _URGENT.search(each), each not in own)):
        fits = len(" ".join([*printed, each])) <= _ON_PAPER
        if _URGENT.search(each) or (fits and not _FOR_ANALYSTS.search(each)):
            printed.append(each)
    return printed, [each for each in every if each not in printed]


def _of_today(results: Results) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {"measured": [], "assumed": [], "borrowed": []}
    for each in origins(results.scenario, has_no_car_shares=results.city.has_no_car_shares):
        text = units.text(_PLAINER.get(each.figure, each.figure))
        found[each.kind].append(text[:1].lower() + text[1:])
    return found


def _of_the_scenario(results: Results) -> dict[str, list[str]]:
    """Without `today`, go by which values are still the paper's."""
    scenario, city = results.scenario, results.city
    travellers, platform = scenario["travellers"], scenario["platform"]
    weights = (has_papers_times(n, ClassWeights(**travellers["classes"][n])) for n in city.classes)
    is_papers = {
        "what time and money are worth to travellers": any(weights),
        "how strongly they switch modes": travellers["mode_scale"] == Travellers().mode_scale,
        "how more vehicles shorten waits": platform["matching"]["elasticity"]
        == Matching().elasticity,
    }
    cost, count = words.dollars(platform["vehicle_cost_per_hour"]), len(scenario.get("rivals", ()))
    is_held = scenario["transit"].get("fixed") or results.solver is None
    assumed = [f"a robotaxi costs {cost} an hour"] * platform.get("present", True)
    assumed += [f"{count + 1} companies compete" if count else "one company has the market"]
    assumed += [
        "transit keeps to a given plan" if is_held else "transit resets its fares and timetable"
    ] * bool(results.strategy.frequency_per_hour)
    if not scenario.get("congestion"):
        assumed.append("traffic gets no slower")
    measured = "nothing about rides, since the scenario names no observed market"
    if (scenario.get("calibration") or {}).get("targets") or travellers.get("mode_constants"):
        measured = "only the figures, if any, to which this model was fitted"
    borrowed = [name for name in is_papers if is_papers[name]]
    return {
        "measured": [f"{measured}. Zones, trips and lines are as the city’s files give them"],
        "assumed": assumed + [name for name in is_papers if not is_papers[name]],
        "borrowed": [f"from Gao and Li’s paper: {words.listing(borrowed)}"] * bool(borrowed),
    }
