"""What several sections of a recipe have in common."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator, model_validator

from calibration.building.recipe.window import Window
from equilibrium.model.settings import Settings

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
    """Polygons with ids, or the cells of a grid."""

    file: Path
    """GeoJSON, a shapefile or a GeoPackage, zipped or not. With `grid`, a table."""
    id: str
    """The attribute that names each polygon. Polygons with the same id are one area."""
    layer: str | None = None
    """The layer to read, if the file holds several."""
    crs: str | None = None
    """The coordinate system, if the file declares none or the wrong one."""
    encoding: str | None = None
    """A shapefile's code page, if it declares none or the wrong one."""
    grid: Names = ()
    """The file has a row for each cell: `h3` if `id` holds H3 ids, or the centre's two columns."""

    @model_validator(mode="before")
    @classmethod
    def _centres_need_no_id(cls, given: object) -> object:
        grid = given.get("grid") if isinstance(given, dict) else None
        if isinstance(given, dict) and isinstance(grid, list | tuple) and len(grid) == 2:
            return {"id": "", **given}
        return given

    @field_validator("grid")
    @classmethod
    def _h3_or_centres(cls, grid: Names) -> Names:
        if len(grid) not in (0, 2) and [each.casefold() for each in grid] != ["h3"]:
            raise ValueError("write h3, or the two columns of the centres, such as [lon, lat]")
        return grid


class Table(Settings):
    """A CSV file, a workbook, or a Parquet file or folder."""

    file: Path
    """Where it is."""
    sheet: str | None = None
    """A workbook's sheet, if several have the columns."""
    where: Filter = {}
    """Keep the rows whose columns take these values."""
    encoding: str | None = None
    """Its code page, if it is not in Unicode."""
    decimal: Literal[".", ","] | None = None
    """Its decimal mark, if the numbers leave that open."""
    areas: Areas | None = None
    """The polygons that its ids name, if they are not the zones' own."""
