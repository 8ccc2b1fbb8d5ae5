"""The Nightscout page: connect a site and see its feed's status. The token is never sent back to the browser."""

from datetime import datetime

import dash_mantine_components as dmc
from dash import MATCH, Input, Output, State, hooks, html
from dash.development.base_component import Component

from ..analytics.errors import GlucoscopeError
from ..analytics.wording import count, day_text, duration
from ..components.imports.questions import known_zones, zone_field
from ..components.ui.forms import choice, field_id, form
from ..components.ui.layout import Content, answer, card, heading, notice, row, step
from ..components.ui.widgets import Redraw
from ..data.store import feeds
from ..data.store.feeds import Feed
from ..data.store.session import now
from ..server.authentication import current_workspace
from ..services.nightscout.allowed_sites import Site, why_off
from ..services.nightscout.connect import connect, disconnect, fetch_soon
from ..services.nightscout.convert import MINUTE_MS, clock
from ..services.nightscout.sync import unix_ms
from ..services.settings import DeploymentMode, Settings
from ..services.workspace import Workspace
from .common.actions import Fields, action, navigate, toast
from .common.view import Address, View, href

_NEW = "new"
_HISTORY = {"14": "14 days", "30": "30 days", "90": "90 days", "365": "A year", "3650": "Ten years"}
_INVITATION = "Connect a Nightscout site, and new readings arrive automatically while Glucoscope runs."


def first_layout(workspace: Workspace, address: Address) -> list[Content]:
    """Lay out the page for connecting a site to a new record."""
    if reason_off := why_off(workspace.settings):
        return [heading("Nightscout", "", reason_off)]
    return [heading("Nightscout", "A new record", _INVITATION), _form(workspace.settings, _NEW, None)]


def layout(view: View) -> list[Content]:
    person, settings = view.person, view.workspace.settings
    with view.workspace.reading() as session:
        feed = feeds.of_person(session, person.id)
    if reason_off := why_off(settings):
        return [answer(person.name, reason_off), feed and form("disconnect", person.id, "Disconnect")]
    if person.sample:
        new_record_link = row(step("Connect a site to a new record", "/nightscout", keep_scroll=False))
        return [
            answer(person.name, "This patient is simulated, and cannot take real readings."),
            new_record_link,
        ]
    if feed is None:
        return [answer(person.name, _INVITATION), _form(settings, person.id, None)]
    state, moment = feed.state, now()
    busy = not state.problem and not (state.caught_up_ms and state.rechecked_ms)
    return [
        answer(person.name, _lead(feed, moment)),
        state.problem and notice(html.P(_problem_text(feed, moment)), warning=True),
        state.left_out and notice(html.P(state.left_out), warning=True),
        _status(view, feed, moment),
        # A page with a form is not drawn again, which would wipe what is being typed.
        Redraw(seconds=3 if busy else 30) if feed.due_at else _form(settings, person.id, feed),
    ]


def _lead(feed: Feed, moment: datetime) -> str:
    state = feed.state
    latest = f"The latest reading is {_age_text(state.newest_ms, moment)} old." if state.newest_ms else ""
    if feed.due_at is None:
        return f"Fetching has stopped. {latest}"
    if state.problem:
        return f"No new readings can be fetched just now. {latest}"
    if not state.caught_up_ms:
        return "Fetching the history. You can leave this page."
    since = day_text(clock(state.first_ms, state.zone), year=True)
    return f"Connected. {latest or f'The site has no sensor readings since {since}.'}"


def _age_text(instant_ms: int, moment: datetime) -> str:
    minutes = max(0, unix_ms(moment) - instant_ms) // MINUTE_MS
    return "under a minute" if not minutes else duration(minutes) if minutes < 2880 else count(minutes // 1440, "day")


def _problem_text(feed: Feed, moment: datetime) -> str:
    if feed.due_at is None:
        return feed.state.problem
    return f"{feed.state.problem} Glucoscope will try again in {_age_text(unix_ms(moment), feed.due_at)}."


def _status(view: View, feed: Feed, moment: datetime) -> Component:
    state, person_id = feed.state, view.person.id
    progress = html.Label(
        [
            html.P(f"Fetched up to {day_text(clock(state.done_ms, state.zone), year=True)}"),
            html.Progress(value=str(state.done_ms - state.first_ms), max=str(unix_ms(moment) - state.first_ms)),
        ]
    )
    checked = f" Last checked {_age_text(state.caught_up_ms, moment)} ago." if state.caught_up_ms else ""
    caption = "Disconnecting erases the token, and keeps the readings. "
    if feed.address.startswith("http:"):
        caption += "This address is not https, so the token travels unencrypted."
    return card(
        "Nightscout site",
        html.P(f"{feed.address}, with times shown in {state.zone}.{checked}"),
        feed.due_at and not state.caught_up_ms and progress,
        row(
            bool(state.newest_ms) and step("Show the readings", href("/overview", person=person_id), keep_scroll=False),
            form("fetch", person_id, "Fetch now" if feed.due_at else "Try again"),
            form("disconnect", person_id, "Disconnect"),
        ),
        caption=caption,
    )


def _form(settings: Settings, target: str, feed: Feed | None) -> Component:
    def text(name: str, label: str, **props: object) -> Component:
        return dmc.TextInput(id=field_id("connect", target, name), label=label, w=300, maw="100%", **props)

    fields = [
        text("address", "Site address", value=feed.address if feed else "", placeholder="https://"),
        text("token", "Read token", value="", inputProps={"type": "password", "autoComplete": "new-password"}),
        *([text("name", "Name of the record", value="")] if target == _NEW else []),
        zone_field("connect", target, feed.state.zone if feed else None),
        choice(field_id("connect", target, "days"), "History to fetch", _HISTORY, "90", w=150),
    ]
    is_clinic = settings.mode is DeploymentMode.CLINIC
    clinic = " Only sites that the administrator allows can be reached." if is_clinic else ""
    return card(
        "Connect again" if feed else "Connect a site",
        html.P(
            "In Nightscout's Admin Tools, add a subject with the role “readable”, and copy its token. "
            "Do not use the API secret. A public site needs no token."
        ),
        form("connect", target, "Connect", *fields, primary=True),
        caption=f"Glucoscope only reads. It sends the site nothing but the token and the dates it wants.{clinic}",
    )


hooks.clientside_callback(
    "(_, zones, chosen) => chosen || zones.find(zone => "
    "zone.value === Intl.DateTimeFormat().resolvedOptions().timeZone)?.value || null",
    Output({"field": "connect", "target": MATCH, "name": "zone"}, "value"),
    Input({"field": "connect", "target": MATCH, "name": "zone"}, "id"),
    State({"field": "connect", "target": MATCH, "name": "zone"}, "data"),
    State({"field": "connect", "target": MATCH, "name": "zone"}, "value"),
)


@action("connect")
def connect_site(target: str, fields: Fields) -> None:
    site = Site.entered(fields["address"] or "", fields["token"] or "")
    if fields["zone"] not in known_zones() or fields["days"] not in _HISTORY:
        raise GlucoscopeError("Choose the time zone in which the sensor is worn, and how much history to fetch.")
    choices = {"name": fields.get("name") or "", "zone": fields["zone"], "days": int(fields["days"])}
    person_id = connect(current_workspace(), site, person_id=None if target == _NEW else target, now=now(), **choices)
    navigate(href("/nightscout", person=person_id))


@action("fetch")
def fetch_now(person_id: str, _: Fields) -> None:
    fetch_soon(current_workspace(), person_id, now())
    toast("Fetching new readings.")
    navigate()


@action("disconnect")
def disconnect_site(person_id: str, _: Fields) -> None:
    disconnect(current_workspace(), person_id)
    toast("The site was disconnected, and its token erased.")
    navigate()
