"""One solution, as it is stored and as rows of tables."""

from collections.abc import Iterator
from typing import Self

from equilibrium.certificate.epsilon import Certificate
from equilibrium.display import Finding
from equilibrium.model.equity import Equity
from equilibrium.model.outcome import Outcome
from equilibrium.model.parameters import Strategy
from equilibrium.model.responses import Responses
from equilibrium.model.welfare import Welfare
from equilibrium.solution import Solution, main_figures, service_by_zone
from equilibrium.solver.convergence import Convergence
from sim.results.cells import Cell, Row, flattened, long_rows


class Answer(Finding):
    """A strategy and what it leads to. `solver` is None when the strategy was given."""

    strategy: Strategy
    outcome: Outcome
    equity: Equity
    solver: Convergence | None
    welfare: Welfare | None = None
    responses: Responses | None = None
    """In `Results` they are those of the case with no policy."""

    @classmethod
    def of(cls, solution: Solution, **more: object) -> Self:
        return cls.model_validate(
            {name: getattr(solution, name) for name in Answer.model_fields} | more
        )

    def _brief(self) -> dict[str, object]:
        return main_figures(self.outcome, self.equity)


def summary_figures(answer: Answer) -> dict[str, Cell]:
    """Give the single figures, miles, welfare and frequencies, by their dotted paths."""
    figures: dict[str, Cell] = {
        f"{section}.{name}": value
        for section in ("strategy", "outcome", "equity")
        for name, value in getattr(answer, section)
        if isinstance(value, float | None) and name != "reason"
    }
    miles = {"outcome.vehicle_miles_per_hour": answer.outcome.vehicle_miles_per_hour}
    more = flattened(miles | {"welfare": answer.welfare and answer.welfare.model_dump()})
    figures |= {name: value for name, value in more.items() if isinstance(value, float)}
    return figures | flattened(answer.strategy.frequency_per_hour, "strategy.frequency_per_hour.")


def solved_figures(solution: Solution, certificate: Certificate | None = None) -> dict[str, Cell]:
    """Give all of a solution's figures under their dotted paths in results.json."""
    sections = dict(Answer.of(solution), certificate=certificate)
    return flattened(
        {name: each.model_dump(mode="json") for name, each in sections.items() if each}
    )


def zone_rows(answer: Answer) -> Iterator[Row]:
    columns = service_by_zone(answer.strategy, answer.outcome)
    for zone in answer.strategy.idle_vehicles:
        figures = {name: each[zone] for name, each in columns.items()}
        yield {"zone": zone, "abandoned": zone in answer.outcome.abandoned_zones, **figures}


def tables_of(answer: Answer) -> dict[str, Iterator[Row]]:
    shares, access = answer.outcome.mode_share_by_class, answer.equity.accessibility_by_zone
    return {
        "summary": ({"figure": key, "value": x} for key, x in summary_figures(answer).items()),
        "zones": zone_rows(answer),
        "mode_shares": long_rows(shares, "class", "mode", "share"),
        "accessibility": long_rows(access, "zone", "class", "accessibility"),
    }
