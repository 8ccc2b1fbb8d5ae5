"""The PDF report."""

from collections.abc import Collection, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Literal

from ..analytics.errors import GlucoscopeError
from ..analytics.places.track import Track
from ..analytics.recording import ANONYMOUS_ID, Recording
from ..analytics.report import Report
from ..analytics.units import Unit
from ..analytics.visit_report import VisitReport
from ..components.pdf import PAPERS, PARTS
from .inputs import analysis_of, chosen_period, read_options, read_track


def report(
    recording: Recording,
    *,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    unit: Literal["mg/dL", "mmol/L"] | None = None,
    paper: Literal["a4", "letter"] = "a4",
    parts: Collection[Literal["findings", "comparison", "days"]] = (),
    places: Sequence[str | PathLike[str]] = (),
    tz: str | None = None,
) -> bytes:
    """Return the PDF report of a recording, or of the chosen days of it.

    Args:
        recording: One person's data, from `read`.
        days: How many days to use: the last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.
        unit: The unit to print glucose in; by default the file's own.
        paper: "a4" or "letter".
        parts: Pages to add to the first: any of "findings", "comparison" and "days".
        places: The same person's location files, whose places are added by name.
        tz: The time zone of those files. Without it, the zone comes from the track.

    Returns:
        The bytes of the PDF.

    Raises:
        GlucoscopeError: There are no readings on those days, or an argument is not one of those above.

    Example:
        >>> from pathlib import Path
        >>> (recording,) = glucoscope.read("export.csv")
        >>> size = Path("report.pdf").write_bytes(glucoscope.report(recording, days=14))
    """
    options = read_options(tz, None, unit)
    tracks = [read_track(Path(path), options) for path in places]
    content = report_of(recording, options.unit, days=days, first_day=first_day, last_day=last_day)
    return pdf_of([content], paper=paper, parts=parts, tracks=tracks, tz=tz)


def report_of(
    recording: Recording, unit: Unit | None, *, days: int | None, first_day: date | None, last_day: date | None
) -> VisitReport:
    figures = Report(
        name=recording.identity.name or ("Unnamed" if recording.id == ANONYMOUS_ID else recording.id),
        analysis=analysis_of(recording),
        chosen=chosen_period(recording, days, first_day, last_day),
        unit=unit or recording.unit or Unit.MGDL,
        birth_date=recording.identity.birth_date,
    )
    return VisitReport(figures, [recording])


def handout_of(reports: Sequence[VisitReport], *, paper: str) -> bytes:
    from ..components.pdf.document import render_handout

    return render_handout(reports, today=date.today(), paper=paper)


def pdf_of(
    reports: Sequence[VisitReport], *, paper: str, parts: Collection[str], tracks: Sequence[Track], tz: str | None
) -> bytes:
    if paper not in PAPERS:
        raise GlucoscopeError('The paper must be "a4" or "letter".')
    if not set(parts) <= set(PARTS):
        raise GlucoscopeError(f"The parts must be a list from these: {', '.join(PARTS)}.")
    # Imported here, so that the other functions wait for neither Matplotlib nor SciPy.
    from ..components.pdf.document import render

    atlas = None
    if tracks:
        from ..analytics.places.hotspots import Atlas
        from ..analytics.places.location_history import LocationHistory

        atlas = Atlas(reports[0].report.analysis, LocationHistory.of(tracks, zone=tz))
    return render(reports, today=date.today(), paper=paper, parts=parts, atlas=atlas)
