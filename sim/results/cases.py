"""What the cases of a study are called."""

from sim.results.answer import Answer
from sim.results.results import Results

NO_RULES = "Robotaxis, no rules"


def is_entry(results: Results) -> bool:
    """Say whether the baseline is the city before robotaxis come."""
    leaves_out = results.scenario.get("baseline", {}).get("platform.present") is False
    return leaves_out and results.scenario["platform"].get("present", True)


def without_policy(results: Results) -> str:
    """Name the scenario's own market when no lever is used."""
    scenario = results.scenario
    if is_entry(results) or (scenario.get("today") and scenario["platform"]["present"]):
        return NO_RULES
    return "Today" if scenario.get("today") and scenario["rivals"] else "No policy"


def named(results: Results) -> dict[str, Answer]:
    """Give every case that was solved in full. The first is the baseline, and the last its own."""
    if results.baseline is None:
        own = without_policy(results)
        is_solved = results.solver is not None and results.solver.converged
        plain = "Equilibrium" if is_solved else "Strategy"
        return {plain if own == "No policy" or not is_solved else own: results}
    if not is_entry(results):
        return {without_policy(results): results.baseline, "Policy": results}
    before = {"Today" if results.baseline.outcome.fleet else "No robotaxis": results.baseline}
    if results.unregulated is None:
        return before | {NO_RULES: results}
    return before | {NO_RULES: results.unregulated, "Robotaxis and the policy": results}
