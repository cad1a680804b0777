"""Writes a detector's events in three formats at once, a batch at a time."""

from pathlib import Path

import xarray as xr

from solarnu.io.files import netcdf
from solarnu.io.formats import hepevt, root
from solarnu.pipeline.stages.events import Simulation, particles_of

#: So many events take about 200 GB in the three files.
MOST_EVENTS = 1_000_000_000


def write_events(
    simulation: Simulation, header: xr.Dataset, nc_file: Path, root_file: Path, hepevt_file: Path
) -> None:
    """Write the events. `header` is a table with no rows, whose attributes say what made them."""
    with (
        netcdf.appending(header, nc_file, "event") as add_to_nc,
        root.appending(header, root_file) as add_to_root,
        hepevt_file.open("w", encoding="ascii") as text,
    ):
        for batch in simulation.batches(MOST_EVENTS):
            table = simulation.table(batch)
            add_to_nc(table)
            add_to_root(table)
            text.write(hepevt.lines(particles_of(batch)))
