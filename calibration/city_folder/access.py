"""access.csv: which stations are nearest to each zone's trip ends."""

from collections.abc import Sequence

from calibration.city_folder.folder import Folder, Table
from calibration.files.spellings import quoted
from calibration.files.tables import Number, Text
from equilibrium.model.city import Catchment

ACCESS = (
    Text("zone"),
    Text("station"),
    Number("share", at_least=0, at_most=1),
    Number("access_mi", at_least=0, at_most=25, small=True),
)
_ROUNDING = 0.01


def read_access(
    folder: Folder, zones: Sequence[str] | None, stations: Sequence[str] | None
) -> Table:
    access = folder.table("access", ACCESS, required=False)
    access.match("zone", zones, kind="zone")
    access.match("station", stations, kind="station")
    access.check_unique("zone", "station")
    if access.has("zone", "share"):
        rows = access.rows[access.rows["zone"] != ""]
        total = rows.groupby("zone")["share"].sum()
        access.faults.in_cells(
            rows["zone"][rows["zone"].map(total) > 1 + _ROUNDING].drop_duplicates(),
            lambda zone: (
                f"the shares of {quoted(zone)} sum to {total[zone]:.3g}. Each is a part of the "
                "zone's trip ends, so make them sum to at most 1."
            ),
        )
        if stations and not (access.rows["share"] != 0).any():
            access.faults.add("gives no station a share of any zone. Add some, or remove the file.")
    return access


def as_catchments(
    access: Table, zones: Sequence[str], stations: Sequence[str]
) -> tuple[Catchment, ...]:
    if access.rows.empty:
        return ()
    columns = (
        access.positions("zone", zones),
        access.positions("station", stations),
        access.rows["share"],
        access.rows["access_mi"],
    )
    catchments = map(Catchment, *(column.tolist() for column in columns))
    return tuple(each for each in catchments if each.share > 0)
