"""A patient's choice to share their places with the clinic."""

from dash import html
from dash.development.base_component import Component

from ...components.ui.forms import form
from ...components.ui.layout import card, row
from ...data.store.people import Person
from ...server.authentication import current_workspace
from ...services import places
from ..common.actions import Fields, action, navigate, toast


def sharing_choice(person: Person) -> Component:
    if person.shares_places:
        status, button = "Your clinic can see your places.", form("unshare-places", person.id, "Stop sharing")
    else:
        status, button = "Only you can see your places.", form("share-places", person.id, "Share with my clinic")
    return row(html.B(status), button)


def sharing_card(person: Person) -> Component:
    return card(
        "Your places",
        sharing_choice(person),
        caption="While you share them, clinic staff can see and download where you have been, your home included. "
        "Stopping takes effect at once, but cannot take back a download. Your clinic always sees your readings.",
    )


def _share(person_id: str, *, shared: bool) -> None:
    places.set_sharing(current_workspace(), person_id, shared=shared)
    toast("Your places are shared with your clinic." if shared else "Your places are private again.")
    navigate()


@action("share-places")
def share(person_id: str, _: Fields) -> None:
    _share(person_id, shared=True)


@action("unshare-places")
def stop_sharing(person_id: str, _: Fields) -> None:
    _share(person_id, shared=False)
