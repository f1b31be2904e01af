"""What several sections of a recipe have in common."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from calibration.building.recipe.window import Window
from equilibrium.model.parameters import Settings

Names = tuple[str, ...]
Filter = dict[str, Annotated[Names, Field(min_length=1)]]
Share = Annotated[float, Field(ge=0, le=1)]
WindowText = Annotated[str, AfterValidator(lambda text: str(Window.parse(text)))]


def at_most_one(section: Settings, *names: str, needed: bool = False) -> None:
    given = [name for name in names if getattr(section, name) not in (None, False)]
    if len(given) > 1:
        raise ValueError(f"'{given[0]}' and '{given[1]}' exclude each other. Keep one")
    if needed and not given:
        raise ValueError(f"give one of: {', '.join(names)}")


class Areas(Settings):
    """Polygons with ids."""

    file: Path
    """GeoJSON, a shapefile or a GeoPackage, zipped or not."""
    id: str
    """The attribute that names each polygon. Polygons with the same id are one area."""
    layer: str | None = None
    """The layer to read, if the file holds several."""
    crs: str | None = None
    """The coordinate system, if the file declares none or the wrong one."""


class Table(Settings):
    """A CSV or Parquet file."""

    file: Path
    """Where it is."""
    where: Filter = {}
    """Keep the rows whose columns take these values."""
    encoding: str | None = None
    """Its code page, if that is neither Unicode nor Western European."""
    decimal: Literal[".", ","] | None = None
    """Its decimal mark, if the numbers leave that open."""
    areas: Areas | None = None
    """The polygons that its ids name, if they are not the zones' own."""
