"""Asking whose a file is: when it looks unlike the record that it would join, and before many are stored at once."""

from collections.abc import Mapping

from dash import ALL, Input, Output, State, dcc, hooks, html
from dash.development.base_component import Component

from ...analytics.wording import count
from ...components.imports.questions import record_field
from ...components.ui.forms import button
from ...components.ui.layout import card, folded, notice, quiet, row, stack
from ...services.imports.batch import WITH_LEADER, BatchFile, new_records, waiting_people
from ...services.imports.importer import NEW_RECORD
from ...services.imports.proposals import Proposal, new_key
from ...services.imports.wrong_patient import PatientMismatch

EVERY_FILE = "all"


def confirmation(files: list[BatchFile], names: Mapping[str, str]) -> Component:
    waiting = [file for file in files if file.awaits_choice]
    started = {key: f"New record: {name}" for key, name in new_records(files).items()}
    leaders = waiting_people(files)
    undecided = [_file_row(file, names, started, leaders) for file in waiting if file.needs_decision]
    ready = [_file_row(file, names, started, leaders) for file in waiting if not file.needs_decision]
    return card(
        "Check whose each file is",
        html.P("Nothing is stored until you confirm."),
        _group("For you to decide", undecided),
        _group("Ready to import", ready),
        row(button(f"Import {count(len(waiting), 'file')}", "answer", EVERY_FILE, primary=True)),
        record_options(started | dict(names)),
    )


def doubt_notice(file: BatchFile, names: Mapping[str, str], *, may_start: bool) -> Component:
    token = str(file.token)
    return notice(
        html.H3(f"Whose file is {file.name}?"),
        *(
            stack(
                quiet(proposal.holds),
                _mismatch_text(proposal.doubt, names),
                len(file.proposals) == 1 and _quick_answers(token, proposal, names, may_start=may_start),
                _menu(token, number, proposal, names, may_start=may_start),
            )
            for number, proposal in file.proposals.items()
        ),
        row(button("Import", "answer", token, primary=True), button("Skip this file", "skip", token)),
        html.P(file.error, className="error", role="alert"),
        warning=True,
    )


def _quick_answers(token: str, proposal: Proposal, names: Mapping[str, str], *, may_start: bool) -> Component:
    """Offer the likely records as buttons. None of them is the default."""
    doubt, answers = proposal.doubt, {}
    if doubt and doubt.better_id and doubt.better_id in names:
        answers[doubt.better_id] = f"Add to {names[doubt.better_id]}"
    if may_start and proposal.has_readings:
        answers[NEW_RECORD] = "Start a new record"
    if doubt and (name := names.get(doubt.person_id)):
        answers[doubt.person_id] = f"Yes, add to {name}" if doubt.only_namesake else f"Add to {name} anyway"
    return row(*(button(text, "answer", f"{token} {key}") for key, text in answers.items()))


def record_options(labels: Mapping[str, str]) -> Component:
    """Send all records' names once. The browser adds them to each menu, since a batch can have many menus."""
    return dcc.Store(id="whose-options", data=[{"value": key, "label": label} for key, label in labels.items()])


def _group(title: str, file_rows: list[Component]) -> Component | None:
    if not file_rows:
        return None
    return stack(html.H3(f"{title} ({len(file_rows):,})"), *file_rows, className="divided proposals")


def _file_row(
    file: BatchFile, names: Mapping[str, str], started: Mapping[str, str], leaders: Mapping[str, str]
) -> Component:
    token, records = str(file.token), {**names, **started}
    title, skip = html.H4(file.name), button("Skip this file", "skip", token)

    def person_line(number: int, *, whole_file: bool = False) -> Component:
        proposal = file.proposals[number]
        menu = _menu(token, number, proposal, records, may_start=True, leader=leaders.get(proposal.leader))
        contents = stack(
            whole_file and title,
            html.P(proposal.holds),
            proposal.notes and folded("How it was read", quiet(proposal.notes)),
            proposal.doubt and notice(_mismatch_text(proposal.doubt, names), warning=True),
        )
        return row(contents, stack(menu, quiet(_reason(proposal))), whole_file and skip, className="proposal-line")

    if len(file.proposals) == 1:
        lines = [person_line(number, whole_file=True) for number in file.proposals]
    else:
        # Only people who start a record of their own are folded away. Whoever would join a record stays in sight.
        newcomers = [
            number
            for number, proposal in file.proposals.items()
            if proposal.choice == new_key(token, number) and not proposal.needs_decision
        ]
        others = sorted(file.proposals.keys() - newcomers, key=lambda n: (not file.proposals[n].needs_decision, n))
        lines = [row(stack(title, file.settled and html.P(file.settled)), skip, className="proposal-line")]
        lines += map(person_line, others)
        if newcomers:
            summary = f"{count(len(newcomers), 'new record')}, for people who match nobody here"
            lines.append(folded(summary, *map(person_line, newcomers)))
    return stack(*lines, html.P(file.error, className="error", role="alert"), className="proposal")


def _reason(proposal: Proposal) -> str:
    """Explain the proposal. A doubtful match leaves the menu empty, so the text then says what to do."""
    if proposal.doubt and not proposal.choice and proposal.reason:
        return f"{proposal.reason} Choose that record if the file does belong there."
    return proposal.reason


def _mismatch_text(doubt: PatientMismatch | None, names: Mapping[str, str]) -> Component | None:
    if not doubt:
        return None
    record = names.get(doubt.person_id, "that record")
    if doubt.only_namesake:
        return html.P(f"{record} already has a record, with no files yet. Is this the same person?")
    if doubt.conflict:
        better = f"It may belong to {names[doubt.better_id]}. " if doubt.better_id and doubt.better_id in names else ""
        warning = html.B(f"This file may not belong to {record}, because {doubt.conflict}. ")
        return html.P([warning, better, "Nothing is stored yet."])
    if doubt.better_id and doubt.better_id in names:
        search_result = f"They look more like {names[doubt.better_id]}."
    elif doubt.searched < doubt.others:
        search_result = f"They match none of the {doubt.searched:,} records checked, out of {doubt.others:,}."
    else:
        search_result = "They clearly match nobody else here." if doubt.others else ""
    unlike = html.B(f"These readings look unlike those of {record}. ")
    return stack(
        html.P([unlike, search_result]),
        doubt.differs and html.P(doubt.differs),
        quiet("Illness or a new treatment can also do this, so please check. Nothing is stored yet."),
    )


def _menu(
    token: str, number: int, proposal: Proposal, names: Mapping[str, str], *, may_start: bool, leader: str | None = None
) -> Component:
    doubt = proposal.doubt
    first = [proposal.choice, *((doubt.person_id, doubt.better_id) if doubt else ())]
    options = {key: names[key] for key in first if key and key in names}
    if may_start and proposal.has_readings:
        options[NEW_RECORD] = "A new record"
    chosen = proposal.choice if proposal.choice in options else None
    if leader:
        options, chosen = {WITH_LEADER: f"The same record as {leader}"} | options, WITH_LEADER
    return record_field({"whose": token, "number": number}, "Add it to", options, chosen)


hooks.clientside_callback(
    """(everyone, menus) => menus.map(own => {
        const listed = new Set(own.map(option => option.value));
        return own.concat(everyone.filter(option => !listed.has(option.value)));
    })""",
    Output({"whose": ALL, "number": ALL}, "data"),
    Input("whose-options", "data"),
    State({"whose": ALL, "number": ALL}, "data"),
)
