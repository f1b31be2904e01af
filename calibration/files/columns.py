"""What a caller expects of each column of a table."""

from dataclasses import KW_ONLY, dataclass

import pandas as pd

from calibration.files.kilometres import metric

TEXT = pd.StringDtype("pyarrow")
"""The type of cells that have not been read as anything yet."""


@dataclass(frozen=True)
class Column:
    """A column that is found under `name` or one of `aliases`, in any case and punctuation.

    If it is not `required` the file may lack it, and then so does the result. If `blank` is
    set its cells may be empty, and they come back as "", NaN, False or NaT. Except in
    text, the words in `no_value` then count as empty too.
    """

    name: str
    _: KW_ONLY
    required: bool = True
    blank: bool = False
    aliases: tuple[str, ...] = ()
    no_value: tuple[str, ...] = ("", "na", "n/a", "#n/a", "nan", "null", "none", "nat", "\\n", "-")


@dataclass(frozen=True)
class Text(Column):
    """Ids and names, trimmed and otherwise as written: `02134` and `NA` stay so."""


@dataclass(frozen=True)
class Boolean(Column):
    """True or false, yes or no, 1 or 0."""


@dataclass(frozen=True, kw_only=True)
class Number(Column):
    """Finite numbers, as floats; or as integers if `whole` and not `blank`.

    `small` says that real values are seldom in the thousands, which settles that a column
    of numbers like `2,507` has decimal commas. `20%` is read as 0.2 if `percent` is set, or
    if the column is `at_most` 1.
    """

    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    whole: bool = False
    small: bool = False
    percent: bool = False

    @property
    def in_km(self) -> tuple[str, float] | None:
        """The name of this column in kilometres, and how many of its unit make one of ours."""
        return metric(self.name)


@dataclass(frozen=True, kw_only=True)
class DateTime(Column):
    """Dates, with or without a time, on the local clock.

    `day_first` settles `04/09/2019` where no other row does. Times that carry an offset from
    UTC are moved to `timezone` if one is named, and otherwise keep the clock that they show.
    `utc` says that times with no offset are in UTC too.
    """

    day_first: bool | None = None
    timezone: str | None = None
    utc: bool = False


@dataclass(frozen=True)
class Clock(Column):
    """Times of day such as `7`, `07:30` or `7 PM`, as hours. They may run on to 47:59."""


LON = Number("lon", at_least=-180, at_most=180, aliases=("longitude", "lng", "long"))
LAT = Number("lat", at_least=-90, at_most=90, aliases=("latitude",))
