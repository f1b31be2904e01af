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
        fields = dict(self)
        inner: dict[str, dict[str, object]] = {}
        for key, value in changes.items():
            name, _, rest = key.partition(".")
            if rest:
                inner.setdefault(name, {})[rest] = value
            else:
                fields[name] = value
        fields |= {name: fields[name].replaced(each) for name, each in inner.items()}
        return self.model_validate(fields, by_name=True)
