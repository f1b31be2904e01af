"""The base of every section of a scenario."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]


class Settings(BaseModel):
    """Frozen and validated; an unknown key is an error."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )

    def replaced(self, changes: Mapping[str, object]) -> Self:
        """Give a validated copy with these dotted fields set."""
        return self.model_validate(_replaced(dict(self), changes), by_name=True)


def _replaced(section: object, changes: Mapping[str, object]) -> object:
    if isinstance(section, Settings):
        return section.replaced(changes)
    fields = dict(section) if isinstance(section, Mapping) else {}
    inner: dict[str, dict[str, object]] = {}
    for key, value in changes.items():
        name = next((each for each in fields if key.startswith(f"{each}.")), key.partition(".")[0])
        if key == name or key in fields:
            fields[key] = value
        else:
            inner.setdefault(name, {})[key.removeprefix(f"{name}.")] = value
    return fields | {name: _replaced(fields.get(name), each) for name, each in inner.items()}
