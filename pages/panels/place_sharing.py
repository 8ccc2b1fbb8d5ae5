"""A patient's choice to share their places with the clinic, and unlocking them after a password reset."""

import dash_mantine_components as dmc
from dash import html, set_props
from dash.development.base_component import Component

from ...components.ui.forms import field_id, form
from ...components.ui.layout import card, notice, row, stack, step
from ...data.store.people import Person
from ...server.authentication import current_workspace
from ...services import places
from ...services.clinic import accounts
from ..common.actions import Fields, action, navigate, toast


def sharing_choice(person: Person) -> Component:
    if not person.decides_places:
        return html.P("The patient, or the carer who acts for them, decides who sees these places.")
    if person.shares_places:
        status = "The clinic can see these places." if person.in_care else "Your clinic can see your places."
        return row(html.B(status), form("unshare-places", person.id, "Stop sharing"))
    status = "The clinic cannot see these places." if person.in_care else "Your clinic cannot see your places."
    return row(html.B(status), form("share-places", person.id, "Share with my clinic"))


def withheld_lead(person: Person) -> str:
    """Say why a patient or a carer sees no places, but not whether there are any."""
    if not person.in_care:
        return "Your places are not shared with the clinic."
    return "These places are locked." if person.decides_places else "This patient's places are not shared with you."


def sharing_card(person: Person) -> Component:
    if not person.decides_places:
        return card("Places", sharing_choice(person))
    if person.places_withheld:
        return _locked_card(person)
    if person.in_care:
        caption = (
            "You decide for this patient. While you share their places, clinic staff can see and download where they "
            "have been, their home included. Stopping takes effect at once, but cannot take back a download."
        )
        return card("Places", sharing_choice(person), caption=caption)
    return card(
        "Your places",
        sharing_choice(person),
        caption="While you share them, clinic staff can see and download where you have been, your home included. "
        "Stopping takes effect at once, but cannot take back a download. Your clinic always sees your readings.",
    )


def _locked_card(person: Person) -> Component:
    code = dmc.TextInput(id=field_id("unlock-places", "own", "code"), label="Recovery code", w=280, autoComplete="off")
    paused = "You chose to share your places. Your clinic will see them again once they are unlocked."
    return card(
        "Your places",
        stack(
            html.P(
                "Your clinic reset your password, so your places are locked. They are all kept, and neither you nor "
                "your clinic can see them until you unlock them. If anyone else knows your password, change it first."
            ),
            form("unlock-places", "own", "Unlock", code, primary=True),
            person.shares_places and row(html.P(paused), form("unshare-places", person.id, "Stop sharing")),
            html.P("No code? Whoever runs this server can unlock them. Your clinic knows who that is."),
            id="locked-places",
        ),
    )


def new_code_notice(code: str) -> Component:
    instructions = "Here is your new recovery code. Write it down now. You will not see it again."
    return notice(html.P(instructions), html.Code(code, className="one-time"), html.P("Your old code no longer works."))


@action("unlock-places")
def unlock(_target: str, fields: Fields) -> None:
    code = accounts.unlock_places(current_workspace(), fields.get("code") or "")
    show = row(step("I have kept it: show my places", "/map", keep_scroll=False))
    set_props("locked-places", {"children": [html.B("Your places are unlocked."), new_code_notice(code), show]})


def _share(person_id: str, *, shared: bool) -> None:
    places.set_sharing(current_workspace(), person_id, shared=shared)
    toast("The places are shared with your clinic." if shared else "The places are private again.")
    navigate()


@action("share-places")
def share(person_id: str, _: Fields) -> None:
    _share(person_id, shared=True)


@action("unshare-places")
def stop_sharing(person_id: str, _: Fields) -> None:
    _share(person_id, shared=False)
