"""What a scenario can set about the platforms and their drivers."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, create_model, model_validator

from equilibrium.model.frictions import NO_FRICTIONS, Frictions
from equilibrium.model.settings import NonNegative, Positive, Settings, Share

COBB_DOUGLAS_KEYS = ("scale", "scale_by_zone", "area_exponent", "elasticity")


SPATIAL_KEYS = {
    "matching": {"law": "spatial"},
    "repositioning_min_per_ride": 0.0,
    "cruising_share": None,
    "pickup_slowdown": None,
}
"""They put a platform under the spatial law, with the realistic fleet's frictions."""


def implied_law(keys: Iterable[object]) -> dict[str, str]:
    """Name the paper's law if these keys of `matching` give one of its values, and no law."""
    given = {str(key).partition(".")[0] for key in keys}
    is_implied = "law" not in given and not given.isdisjoint(COBB_DOUGLAS_KEYS)
    return {"law": "cobb_douglas"} if is_implied else {}


class Matching(Settings):
    """How waits follow from idle vehicles."""

    law: Literal["spatial", "cobb_douglas"] = "spatial"
    """`cobb_douglas` is the paper's. Giving one of the next four keys selects it."""
    scale: Positive = 7.894
    """Cobb–Douglas: wait = delay_min + scale × area^area_exponent / idle^elasticity."""
    scale_by_zone: dict[str, Positive] = {}
    """Replaces `scale` in the zones named."""
    area_exponent: float = Field(1.0, ge=-5, le=5)
    """Exponent of the zone's area in square miles."""
    elasticity: float = Field(0.5, ge=0.05, le=3)
    """Exponent of the idle fleet (the paper's a₂)."""
    delay_min: NonNegative | None = None
    """The wait that no idle fleet removes. By default the frictions', or the paper's 0."""

    @model_validator(mode="before")
    @classmethod
    def _of_the_law_implied(cls, given: object) -> object:
        return {**given, **implied_law(given)} if isinstance(given, Mapping) else given

    def replaced(self, changes: Mapping[str, object]) -> Self:
        return super().replaced({**changes, **implied_law(changes)})

    @property
    def is_spatial(self) -> bool:
        return self.law == "spatial"


class FixedPlatform(Settings):
    """The platform's decisions, where it is not left to make them."""

    base_fare: NonNegative
    """Dollars a ride."""
    fare_per_mile: NonNegative | dict[str, NonNegative]
    """Dollars a mile: one number, or by the zone where the ride starts."""
    idle_vehicles: NonNegative | dict[str, NonNegative]
    """The mean idle fleet of a zone: one number for each, or by zone."""


class Platform(Settings):
    """A platform's technology."""

    name: str = Field("robotaxi", min_length=1)
    """What results and `policy.applies_to` call it."""
    human_driven: bool = False
    """It pays drivers, on top of `vehicle_cost_per_hour`."""
    electric: bool | None = None
    """Its miles do less harm. By default a robotaxi is, and a human-driven car is not."""
    service_area: tuple[str, ...] | None = Field(None, min_length=1)
    """The zones in which its rides may start and end. By default, all."""
    constant: float | dict[str, float] = 0.0
    """A cost added once to a trip that uses this platform: one number, or by class."""
    vehicle_cost_per_hour: Positive = 20.0
    """Dollars to keep one vehicle on the road for an hour. With `today`, a robotaxi's is 15.4."""
    cost_per_mile: NonNegative = 0.0
    """Dollars for every mile, empty or not, on top of that. With `today`, a robotaxi's is 0.195."""
    idle_cost_share: float = Field(1.0, gt=0, le=1)
    """An idle hour costs, and counts as work, this share of a busy one."""
    speed_mph: Positive = 17.937
    """Driving speed."""
    matching: Matching = Matching()
    repositioning_min_per_ride: NonNegative = 0.0
    """Empty driving that each ride causes, beyond any that the spatial law works out."""
    min_idle_vehicles: dict[str, NonNegative] = {}
    """By zone, the least idle fleet with which the platform will serve it."""
    cruising_share: Share | None = None
    """The share of idle time spent driving. By default the frictions', or the paper's 0."""
    pickup_slowdown: Positive | None = Field(None, ge=0.1, le=10)
    """A pickup's minutes a mile over a ride's. By default the frictions', or the paper's 1."""
    available_share: float | None = Field(None, ge=0.01, le=1)
    """Under the spatial law, the chance that an idle vehicle can take a request, if its own."""
    present: bool = True
    """False leaves the city without this platform."""
    inherits: bool = True
    """False keeps a rival from taking the keys that it leaves out from `platform`."""
    fixed: FixedPlatform | None = None
    """Hold the platform to these decisions."""

    @property
    def is_held(self) -> bool:
        return self.fixed is not None or not self.present

    @property
    def is_electric(self) -> bool:
        return not self.human_driven if self.electric is None else self.electric

    def planned_frictions(self, real: Frictions) -> Frictions:
        """Give those that its plan allows for. The paper's law knows only its own keys."""
        own = {
            "delay_min": self.matching.delay_min,
            "pickup_slowdown": self.pickup_slowdown,
            "cruising_share": self.cruising_share,
            "available_share": self.available_share,
        }
        usual = self._of_its_kind(real) if self.matching.is_spatial else NO_FRICTIONS
        return usual.model_copy(update={k: v for k, v in own.items() if v is not None})

    def real_frictions(self, real: Frictions) -> Frictions:
        """Give those of its realistic fleet, which the spatial law plans with."""
        return self.planned_frictions(real) if self.matching.is_spatial else self._of_its_kind(real)

    def _of_its_kind(self, real: Frictions) -> Frictions:
        share = real.human_cruising_share if self.human_driven else real.cruising_share
        return real.model_copy(update={"cruising_share": share})


def _optional(name: str, model: type[Settings], doc: str, **sections: object) -> type[Settings]:
    """Give a model with the same keys, where null stands for a value from elsewhere."""
    fields: dict[str, Any] = {
        key: (
            sections.get(key, field.rebuild_annotation()) | None,  # type: ignore[operator]
            Field(None, description=field.description),
        )
        for key, field in model.model_fields.items()
    }
    return create_model(name, __base__=Settings, __doc__=doc, __module__=__name__, **fields)


RivalMatching = _optional("RivalMatching", Matching, "A rival's matching law, where it differs.")
if TYPE_CHECKING:
    Rival = Settings
else:
    Rival = _optional(
        "Rival", Platform, "A further platform, where it differs.", matching=RivalMatching
    )
_NOT_INHERITED = (
    "name", "human_driven", "electric", "service_area", "constant", "present", "inherits", "fixed",
)  # fmt: skip


def with_rivals(platform: Platform, rivals: dict[str, Rival]) -> dict[str, Platform]:
    """Give every platform by name. What a rival leaves out comes from `platform`."""
    shared = {key: value for key, value in platform if key not in _NOT_INHERITED}
    platforms = {platform.name: platform}
    for name, rival in rivals.items():
        own = {key: value for key, value in rival if value is not None}
        law = {key: value for key, value in own.pop("matching", ()) if value is not None}
        usual = shared if own.get("inherits", True) else {"matching": Matching()}
        matching = usual["matching"].model_copy(update=law | implied_law(law))
        platforms[name] = Platform(**usual | own | {"name": name, "matching": matching})
    return platforms


def key_of(number: int, name: str) -> str:
    """Give the section of a scenario that describes a platform."""
    return f"rivals.{name}" if number else "platform"


class Drivers(Settings):
    """One pool for all human-driven platforms. Its pay rises with the hours asked of it."""

    pay_per_hour: Positive
    """Dollars an hour, at which `working` drivers are on the road."""
    working: Positive
    """Paid hours an hour at that pay."""
    elasticity: float = Field(1.3, ge=0.05, le=1000)
    """The per cent by which hours rise when pay rises by one per cent."""

    def asking_pay(self, hours: float) -> float:
        return float(self.pay_per_hour * min(hours / self.working, 1e9) ** (1 / self.elasticity))
