"""Coordinates that stand for areas, as where a publisher masks each trip end by its tract's."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array, eye_array
from scipy.spatial import KDTree

from calibration.building.recipe.demand import TripRecords, TripTable
from calibration.building.summary import Ledger
from calibration.building.zones.cells import Cells
from equilibrium.arrays import Floats, Ints

# With more points than this, the areas are about as small as the cells.
_MOST_CENTRES = 2_000
# Measured positions hardly ever recur. Records are masked if this share of so many ends do.
_RECURRING, _FEWEST_ENDS = 0.8, 40


def spread_of_points(
    lon_lat: Floats, cell: Ints, table: TripTable, cells: Cells, ledger: Ledger
) -> csr_array:
    """Give (cell, cell): how the trip ends at positions in a cell spread over the cells.

    A centre stands for the part of its zone that is nearer to it than to any other.
    """
    uses = pd.DataFrame(lon_lat[cell >= 0]).value_counts()
    recur = uses.sum() >= _FEWEST_ENDS and uses[uses > 1].sum() >= _RECURRING * uses.sum()
    seem_centres = 0 < len(uses) <= _MOST_CENTRES and (recur or not isinstance(table, TripRecords))
    if not (seem_centres if table.centres is None else table.centres):
        return csr_array(eye_array(len(cells.zone)))
    if table.centres is None:
        ledger.note(
            f"{table.file.name} has only {len(uses):,} distinct positions, so each is taken as the"
            " centre of the area around it. If they are exact, add 'centres: false'."
        )
    xy = shapely.get_coordinates(shapely.centroid(cells.shapes))
    used, host = np.unique(cell[cell >= 0]), np.arange(len(xy))
    for zone in np.unique(cells.zone[used]):
        own, members = used[cells.zone[used] == zone], cells.zone == zone
        host[members] = own[KDTree(xy[own]).query(xy[members])[1]]
    shares = cells.area / np.bincount(host, cells.area)[host]
    return csr_array((shares, (host, np.arange(len(xy)))), shape=(len(xy),) * 2)
