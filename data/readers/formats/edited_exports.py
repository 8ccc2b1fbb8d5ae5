"""What users add to a vendor's table: a column of ids over several people's exports, and columns of their own."""

from collections.abc import Collection, Sequence

from ....analytics.recording import Assumption
from ..column import Column
from ..draft import Draft
from ..table import Table
from .generic import LEAST_ROWS_A_PERSON, people_of, person_column

_THERAPY = "insul|инсул|bolus|basal|dose|carb|kohlenhydr|koolhydr|kolhydr|glucides|weglowod|^cho$|^ke$|^be$"


def stacked_people(tables: Sequence[Table], known: Collection[int | None]) -> list[Column | None]:
    """Return whose each row of each table is, or None for each if no added column tells people apart."""
    nobody: list[Column | None] = [None] * len(tables)
    first = tables[0]
    has_more = any(title and position not in known for position, title in enumerate(first.header.titles))
    position = person_column(first) if has_more else None
    if position is None or position in known or any(len(table.columns) != len(first.columns) for table in tables):
        return nobody
    people = [people_of(table[position]) for table in tables]
    everyone = Column.concatenate(people)
    several = 1 < len(everyone.distinct()) <= len(everyone) / LEAST_ROWS_A_PERSON
    return list(people) if several else nobody


def name_unused_columns(table: Table, known: Collection[int | None], draft: Draft) -> None:
    unused = [
        f'"{table.header.titles[position]}"'
        for position in table.header.find_all(_THERAPY)
        if position not in known and (table[position].numbers() > 0).any()
    ]
    if unused:
        text = f"Columns that may hold insulin or carbohydrate were not used: {', '.join(unused)}."
        draft.assumptions.append(Assumption("columns", text))
