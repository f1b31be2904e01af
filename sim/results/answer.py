"""One solution, as it is stored."""

from typing import Self

from equilibrium.display import Finding
from equilibrium.model.equity import Equity
from equilibrium.model.outcome import Outcome
from equilibrium.model.parameters import Strategy
from equilibrium.model.responses import Responses
from equilibrium.model.welfare import Welfare
from equilibrium.solution import Solution, main_figures
from equilibrium.solver.convergence import Convergence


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
