"""The `observed` section of a scenario, and the paths by which figures are named."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BaseModel, Field, field_validator

from equilibrium.errors import suggestion
from equilibrium.model.parameters import Strategy
from equilibrium.model.settings import Positive, Settings

if TYPE_CHECKING:
    from equilibrium.model.outcome import Outcome

SurveyedMode = Literal["av", "transit", "walk", "bike", "drive"]
Shares = Mapping[tuple[str, SurveyedMode], float]
"""By class and mode."""


class Observation(Settings):
    """An observed figure."""

    value: float
    """What was observed."""
    standard_error: Positive | None = None
    """In the figure's own unit."""


class Observed(Settings):
    """What was observed in the city. The report sets it beside the model's figures."""

    sources: tuple[str, ...] = ()
    """Where the figures come from."""
    shares: dict[str, dict[SurveyedMode, float | Observation]] = {}
    """By class, the shares of trips by a ride all the way (`av`), with any `transit`, and by
    `walk`, `bike` and `drive`. Only `today` fits the last three."""
    share_of_day: dict[Literal["all", SurveyedMode], Annotated[float, Field(gt=0, le=1)]] = {}
    """If the survey is of whole days: the part of `all` trips, and of a mode's, in these hours."""
    figures: dict[str, float | Observation] = {}
    """By path in results.json, the observed value, alone or with a standard error."""

    @property
    def share_rows(self) -> dict[tuple[str, SurveyedMode], Observation]:
        """The shares in the modelled hours."""
        return {
            (name, mode): self._in_modelled_hours(as_observation(each), mode)
            for name, modes in self.shares.items()
            for mode, each in modes.items()
        }

    def _in_modelled_hours(self, share: Observation, mode: SurveyedMode) -> Observation:
        if mode not in self.share_of_day:
            return share
        factor, error = self.share_of_day[mode] / self.share_of_day["all"], share.standard_error
        return Observation(value=factor * share.value, standard_error=error and factor * error)

    @field_validator("share_of_day")
    @classmethod
    def _beside_all_trips(cls, shares: dict[str, float]) -> dict[str, float]:
        if shares and "all" not in shares:
            raise ValueError("give the part of all trips too, such as 'all: 0.8'.")
        return shares

    @field_validator("shares")
    @classmethod
    def _leave_room(cls, shares: dict[str, dict[str, float | Observation]]) -> object:
        for name, modes in shares.items():
            values = [as_observation(each).value for each in modes.values()]
            is_whole = {"walk", "bike", "drive"} <= modes.keys()
            if min(values, default=1) <= 0 or sum(values) >= (1.021 if is_whole else 1):
                raise ValueError(
                    f"{name}: give shares above 0 that sum to less than 1, such as 0.2 for 20%."
                    " The outside option has the rest."
                )
        return shares

    @field_validator("figures")
    @classmethod
    def _paths_exist(cls, figures: dict[str, float | Observation]) -> object:
        check_paths(figures)
        return figures


def as_observation(given: float | Observation) -> Observation:
    return given if isinstance(given, Observation) else Observation(value=given)


def surveyed_share(outcome: "Outcome", traveller_class: str, mode: str) -> float:
    """Count as a survey does: a trip with any transit is a transit trip. One with none is zero."""
    shares = outcome.mode_share_by_class[traveller_class]
    if mode == "transit":
        return sum(share for name, share in shares.items() if mode in name)
    return (shares | outcome.outside_share_by_class.get(traveller_class, {})).get(mode, 0.0)


def check_paths(paths: Iterable[str]) -> None:
    if faults := [f"{path}: {fault}" for path in paths if (fault := _path_fault(path))]:
        raise ValueError(" ".join(faults))


def _path_fault(path: str) -> str | None:
    """Check a path as far as its field. Names of zones and classes depend on the city."""
    # These load the compiled model, which reading any other scenario does not need.
    from equilibrium.certificate.epsilon import Certificate
    from equilibrium.model.equity import Equity
    from equilibrium.model.outcome import Outcome
    from equilibrium.model.responses import Responses

    sections: dict[str, type[BaseModel]] = {
        "strategy": Strategy,
        "outcome": Outcome,
        "equity": Equity,
        "responses": Responses,
        "certificate": Certificate,
    }
    known = [f"{name}.{field}" for name, model in sections.items() for field in model.model_fields]
    head = ".".join(path.removeprefix("baseline.").split(".")[:2])
    if head in known:
        return None
    return f"is not a figure of the equilibrium in results.json. {suggestion(head, known)}"
