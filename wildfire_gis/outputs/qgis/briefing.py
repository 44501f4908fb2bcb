"""What a run's briefing map says."""

from wildfire_gis._version import __version__
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.outputs.qgis.layout import Briefing
from wildfire_gis.outputs.report import basis, summary
from wildfire_gis.outputs.report.mapview import view_bounds
from wildfire_gis.outputs.timeline import clock_of
from wildfire_gis.outputs.wording import ADVISORY, SYNTHETIC, counted
from wildfire_gis.run import Run


def briefing_of(run: Run, grid: Grid) -> Briefing:
    """The map is passed round without its report, so it carries the caveats itself."""
    clock = clock_of(run)
    valid = f"Valid {clock.full(run.end)}"
    if len(run.predicted):
        valid += f", from the fire as it was at {clock.full(run.start)}"
    system = f" Map in {grid.crs.name}." if grid.crs and grid.crs.name != "unknown" else ""
    notes = [
        summary.outlook(run),
        summary.ensemble_outlook(run),
        summary.verdict(run).headline,
        f"See the {counted(len(run.warnings), 'warning')} in the report." if run.warnings else None,
        basis.CREWS if basis.is_learned(run) else None,
        f"Made with wildfire-gis {__version__}, {run.model} model.{system}",
    ]
    marking = f"MODELLED, NOT OBSERVED. {ADVISORY}"
    return Briefing(
        summary.title_of(run),
        valid,
        f"{marking} {SYNTHETIC}" if run.case.synthetic else marking,
        " ".join(note for note in notes if note),
        run.end,
        view_bounds(run, grid, with_ensemble=True),
    )
