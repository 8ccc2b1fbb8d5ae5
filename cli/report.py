"""`glucoscope report`. It stores nothing but the PDF."""

import atexit
import gc
from datetime import date
from pathlib import Path

import click

from ..analytics.errors import GlucoscopeError
from ..analytics.units import Unit
from ..api.report import handout_of, pdf_of, report_of
from ..components.pdf import PAPERS, PARTS
from ..data.readers import DateOrder, OpenQuestionError
from .inputs import for_each, read_locations, read_people
from .options import files_argument, period_options, reading_options
from .output import print_notes, writing

_PATH = click.Path(path_type=Path)


@click.command()
@files_argument
@click.option("-o", "--output", type=_PATH, required=True, metavar="OUT.pdf", help="The file to write.")
@click.option("--paper", type=click.Choice(list(PAPERS), case_sensitive=False), default="a4", show_default=True)
@click.option("--with", "parts", type=click.Choice(list(PARTS)), multiple=True, help="Add this part; may be repeated.")
@click.option("--places", type=_PATH, multiple=True, metavar="FILE", help="Add the places of a location file, by name.")
@click.option("--handout", is_flag=True, help="Write one page in a patient's words instead.")
@period_options
@reading_options
def report(
    *,
    files: tuple[Path, ...],
    output: Path,
    paper: str,
    parts: tuple[str, ...],
    places: tuple[Path, ...],
    handout: bool,
    days: int | None,
    first_day: date | None,
    last_day: date | None,
    tz: str | None,
    date_order: DateOrder | None,
    unit: Unit | None,
) -> None:
    """Write a PDF report, with one page for each person in FILES. It is in the file's unit, or the one --unit gives."""
    atexit.register(gc.freeze)  # Skips the last garbage collection, which takes 0.3 s with Matplotlib.
    if handout and (parts or places):
        raise GlucoscopeError("A handout is one page, so it takes neither --with nor --places.")
    _check_output(output)
    try:
        people, notes = read_people(files, tz=tz, date_order=date_order)
    except GlucoscopeError as error:
        # --unit is mainly for display, so the reader gets it only if the file leaves a question open. Otherwise a
        # file that states another unit would be noted as contradicting it.
        if not (unit and isinstance(error.__cause__, OpenQuestionError)):
            raise
        people, notes = read_people(files, tz=tz, date_order=date_order, unit=unit)
    if places and len(people) > 1:
        raise GlucoscopeError(f"The files hold {len(people)} people, and places are one person's.")
    tracks, track_notes = read_locations(places, tz=tz, date_order=date_order)
    reports = for_each(
        people, lambda person: report_of(person, unit, days=days, first_day=first_day, last_day=last_day), notes
    )
    if len(reports) > 1:
        notes.append(f"The report holds {len(reports)} people, each on pages of their own.")
    contents = [person_report for _, person_report in reports]
    if handout:
        content = handout_of(contents, paper=paper)
    else:
        content = pdf_of(contents, paper=paper, parts=parts, tracks=tracks, tz=tz)
    with writing(output):
        output.write_bytes(content)
    print_notes(*notes, *track_notes)


def _check_output(output: Path) -> None:
    """Refuse to overwrite a file that is not a PDF, since `-o *.csv` would name the first export."""
    if output.suffix.lower() != ".pdf" and output.is_file() and output.stat().st_size:
        raise GlucoscopeError(f"{click.format_filename(output)} exists and is no PDF, so it was left as it is.")
