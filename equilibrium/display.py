"""How results show at a prompt and in a notebook: a few main figures, not every field."""

from collections.abc import Mapping
from html import escape

from pydantic import BaseModel, ConfigDict


class Brief:
    """Shows as its `_brief`: by default, the fields that are one number or a short text."""

    def _brief(self) -> Mapping[str, object]:
        public = {k: v for k, v in vars(self).items() if not k.startswith("_")}
        return {k: v for k, v in public.items() if not isinstance(v, dict) and len(repr(v)) < 60}

    def _cells(self) -> list[tuple[str, str]]:
        rows = self._brief().items()
        return [(k, f"{v:,.6g}" if isinstance(v, float) else str(v)) for k, v in rows]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {', '.join(map('='.join, self._cells()))}>"

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><th>{escape(k)}<td>{escape(v)}" for k, v in self._cells())
        return f"<table><caption>{type(self).__name__}</caption>{rows}</table>"


class Finding(Brief, BaseModel):
    """A frozen part of the results."""

    model_config = ConfigDict(frozen=True)
