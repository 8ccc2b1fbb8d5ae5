"""The overview's card for a record with a due date."""

from dash import html
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...analytics.period import Period
from ...analytics.pregnancy import fitting_targets, pregnancy_days, pregnancy_weeks, uses_pregnancy_range
from ...analytics.targets import PRESETS
from ...analytics.wording import count, day_text
from ...components.glucose.pregnancy import meals_text, method_texts, week_sentence, weeks_table
from ...components.ui.forms import form
from ...components.ui.layout import folded, present, quiet, row
from ...data.store import Role
from ...server.authentication import current_workspace
from ...services import records
from ..common.actions import Fields, action, navigate, toast
from ..common.view import View

_FIRST_WEEKS = 3


def pregnancy_card(view: View) -> Component | None:
    """Return the weeks up to the period's end, the latest first, if the period touches the pregnancy."""
    details, targets, unit = view.person.details, view.person.targets, view.unit
    due_date = details.due_date
    if due_date is None or not pregnancy_days(due_date).span.touches(view.period.span):
        return None
    all_weeks = view.workspace.cached(
        view.record, ("pregnancy", due_date), lambda: pregnancy_weeks(view.analysis, due_date)
    )
    weeks = [week for week in reversed(all_weeks) if week.days.first <= view.period.last]
    if not weeks:
        return None
    goals = targets if uses_pregnancy_range(targets) else fitting_targets(details.diabetes_type)[0]
    latest, earlier = weeks[:_FIRST_WEEKS], weeks[_FIRST_WEEKS:]
    excluded = view.excluded_text(Period(weeks[-1].days.first, weeks[0].days.last))
    due = quiet(f"Due {day_text(due_date, year=True)} · Goals: {goals.label.lower()}")
    parts = [
        row(html.H2("Pregnancy, week by week"), due, className="apart"),
        html.P(week_sentence(next((week for week in latest if week.covers_a_day), weeks[0]), unit)),
        weeks_table(latest, goals, unit, view.link),
        earlier and folded(count(len(earlier), "earlier week"), weeks_table(earlier, goals, unit, view.link)),
        quiet(f"{meals_text(weeks, unit)} {excluded}"),
        folded("How fasting and the weeks are counted", *map(html.P, method_texts(unit))),
        # Targets hold for the whole record, so they are not offered for a pregnancy that is over.
        view.last_day in pregnancy_days(due_date) and not uses_pregnancy_range(targets) and _offer(view),
    ]
    return html.Section(present(parts), className="card stack pregnancy")


def _offer(view: View) -> Component:
    targets, unit = view.person.targets, view.unit
    in_use = f"All other figures use this record's range, {targets.low.number(unit)}–{targets.high.text(unit)}."
    if view.workspace.rights.role is Role.PATIENT:
        return html.P(f"{in_use} Your clinic can change it to the pregnancy range.")
    choices = fitting_targets(view.person.details.diabetes_type)
    labels = {"pregnancy": "Use type 1 pregnancy targets", "pregnancy_type_2": "Use type 2 or gestational targets"}
    buttons = [
        form(
            "pregnancy-targets",
            f"{view.person.id} {choice.key}",
            labels[choice.key] if len(choices) > 1 else "Use the pregnancy targets",
        )
        for choice in choices
    ]
    return row(html.P(html.B(in_use)), *buttons, className="pregnancy-offer")


@action("pregnancy-targets")
def use_pregnancy_targets(target: str, _: Fields) -> None:
    person_id, _space, key = target.partition(" ")
    if key not in PRESETS:
        raise GlucoscopeError("Choose a set of targets.")
    records.set_targets(current_workspace(), person_id, PRESETS[key])
    toast("This record uses the pregnancy targets. After the birth, change them on the Record page.")
    navigate()
