"""What a scenario can set about the platforms and their drivers."""

from typing import TYPE_CHECKING, Any

from pydantic import Field, create_model

from equilibrium.model.settings import NonNegative, Positive, Settings, Share


class Matching(Settings):
    """Wait in minutes = delay_min + scale × area^area_exponent / idle^elasticity."""

    scale: Positive = 7.894
    """The level of waits."""
    scale_by_zone: dict[str, Positive] = {}
    """Replaces `scale` in the zones named."""
    area_exponent: float = Field(1.0, ge=-5, le=5)
    """Exponent of the zone's area in square miles."""
    elasticity: float = Field(0.5, ge=0.05, le=3)
    """Exponent of the idle fleet (the paper's a₂)."""
    delay_min: NonNegative = 0.0
    """The part of the wait that no idle fleet removes."""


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
    constant: float | dict[str, float] = 0.0
    """A cost added once to a trip that uses this platform: one number, or by class."""
    vehicle_cost_per_hour: Positive = 20.0
    """Dollars to keep one vehicle on the road for an hour."""
    idle_cost_share: float = Field(1.0, ge=0.01, le=1)
    """An idle hour costs, and counts as work, this share of a busy one."""
    speed_mph: Positive = 17.937
    """Driving speed."""
    matching: Matching = Matching()
    repositioning_min_per_ride: NonNegative = 0.0
    """Empty driving that each ride causes. The paper has none."""
    min_idle_vehicles: dict[str, NonNegative] = {}
    """By zone, the least idle fleet with which the platform will serve it."""
    cruising_share: Share = 0.0
    """The share of idle vehicles that are moving, at the platform's speed."""
    pickup_slowdown: Positive = 1.0
    """A pickup's minutes a mile, as a multiple of a ride's. It changes its miles, not the wait."""
    present: bool = True
    """False leaves the city without this platform."""
    fixed: FixedPlatform | None = None
    """Hold the platform to these decisions."""

    @property
    def is_held(self) -> bool:
        return self.fixed is not None or not self.present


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
_NOT_INHERITED = ("name", "human_driven", "constant", "present", "fixed")


def with_rivals(platform: Platform, rivals: dict[str, Rival]) -> dict[str, Platform]:
    """Give every platform by name. What a rival leaves out comes from `platform`."""
    shared = {key: value for key, value in platform if key not in _NOT_INHERITED}
    platforms = {platform.name: platform}
    for name, rival in rivals.items():
        own = {key: value for key, value in rival if value is not None}
        law = {key: value for key, value in own.pop("matching", ()) if value is not None}
        matching = platform.matching.model_copy(update=law)
        platforms[name] = Platform(**shared | own | {"name": name, "matching": matching})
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
