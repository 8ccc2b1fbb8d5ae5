"""Adding a simulated patient to a workspace."""

from datetime import date

from ..data.demo import PERSONAS, named_places, simulate, simulate_track
from ..data.readers import ReadOptions
from ..data.store import imports, locations, originals, people
from ..data.store.imports import Placement
from .workspace import Workspace


def open_sample(workspace: Workspace, key: str, *, last_day: date) -> str:
    """Return a sample patient's id, simulating them if they are not there yet."""
    with workspace.writing() as session:
        for person in people.everyone(session):
            if person.sample == key:
                return person.id
        persona = PERSONAS[key]
        person_id = people.create(session, persona.name, sample=key)
        file_id = originals.add(session, "Simulated data", None, ReadOptions())
        import_id = imports.add(session, file_id, person_id, simulate(persona, last_day=last_day), Placement(""))
        locations.set_track(session, import_id, simulate_track(persona, last_day=last_day))
        for choice in named_places():
            locations.add_choice(session, person_id, choice)
        return person_id
