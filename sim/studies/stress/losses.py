"""What it costs to plan with one matching law when another holds."""

from dataclasses import replace

from equilibrium.model.parameters import Parameters
from equilibrium.model.platforms import Matching
from equilibrium.solution import Solution, State
from equilibrium.solver import platform
from equilibrium.solver.profit import PlatformProblem
from sim.results.stress import Loss, Service


def loss_under(measured: Matching, solution: Solution) -> Loss:
    planned = under_law(measured, solution)
    problem = PlatformProblem.of(planned.market, planned.profile, planned.studied)
    best = platform.best_response(problem, planned.usage.plan)
    informed = State(planned.market, planned.profile.with_fleet(planned.studied, best))
    as_planned, if_known = Service.of(planned.describe()), Service.of(informed.describe())
    return Loss(
        as_planned=as_planned,
        if_known=if_known,
        profit_lost_per_hour=if_known.profit_per_hour - as_planned.profit_per_hour,
        rides_lost_per_hour=if_known.av_rides_per_hour - as_planned.av_rides_per_hour,
    )


def under_law(matching: Matching, solution: Solution) -> State:
    """Give the same strategy in a market where the studied platform has another matching law."""
    keys = with_law(solution.parameters, State.of(solution).studied, matching)
    return State.of(replace(solution, parameters=solution.parameters.replaced(keys)))


def with_law(parameters: Parameters, number: int, matching: Matching) -> dict[str, object]:
    """Give the keys that change one platform's law, and keep its rivals from inheriting it."""
    laws = [each.matching for each in parameters.platforms.values()]
    laws[number] = matching
    rivals = {
        name: dict(rival) | {"matching": dict(law)}
        for (name, rival), law in zip(parameters.rivals.items(), laws[1:], strict=True)
    }
    return {"platform.matching": laws[0], "rivals": rivals}
