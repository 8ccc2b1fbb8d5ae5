"""The tables. Each change to them, or to what their JSON and binary columns hold, needs a migration."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Float,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    false,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)


def _person(*, primary_key: bool = False) -> Column[str]:
    key = ForeignKey("people.id", ondelete="CASCADE")
    return Column("person_id", String(32), key, nullable=False, primary_key=primary_key, index=not primary_key)


def _mark_anchors() -> tuple[Column[Any], ...]:
    return (
        Column("import_ids", JSON(none_as_null=True)),  # Whose readings it was made on. Empty until that matters.
        Column("awaited_readings", String(64)),  # A hash of those readings, while their file is undone.
    )


people = Table(
    "people",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", String(64), nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("sample", String(32)),  # The persona's key, for a simulated person.
    Column("targets", JSON(none_as_null=True)),
    Column("tuning", JSON(none_as_null=True)),
    Column("patterns", JSON(none_as_null=True)),
    Column("track_zone", String(64)),  # Set where the user corrected the zone of their location data.
    Column("shares_places", Boolean, nullable=False, server_default=false()),  # With their clinic's staff.
    Column("revision", String(32), nullable=False),  # New with every change, so that it can key a cache.
    Column("created_at", DateTime, nullable=False),
    Column("birth_date", Date),
    Column("reading_choices", JSON(none_as_null=True)),  # Which sensor and which doubtful dates to use.
    Column("places_locked", Boolean, nullable=False, server_default=false()),  # After staff reset their password.
    Column("details", JSON(none_as_null=True)),  # `ChartDetails`.
    Column("assigned_to", String(64)),  # The account of the clinician who looks after them.
    Column("tags", JSON(none_as_null=True)),
    Column("fhir_patient", Text),  # Their id in the clinic's record system.
)

files = Table(
    "files",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", String(64), nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("sha256", String(64)),  # Empty where no original is kept.
    Column("size", BigInteger, nullable=False),
    Column("options", JSON, nullable=False),
    Column("created_at", DateTime, nullable=False),
    Column("uploaded_by", String(64)),  # A user. Empty where that is not known.
    Column("revised", Boolean, nullable=False, server_default=false()),  # Moved or read again since its upload.
)

# An original is kept in zlib-compressed pieces, so that neither writing nor reading holds it all in memory.
file_chunks = Table(
    "file_chunks",
    metadata,
    Column("file_id", String(32), ForeignKey("files.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)

# One person's part of one file. Overlaps are merged on loading, which is what lets an import be moved or undone.
imports = Table(
    "imports",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("file_id", String(32), ForeignKey("files.id", ondelete="CASCADE"), nullable=False, index=True),
    _person(),
    Column("count", Integer, nullable=False),
    Column("first", DateTime),
    Column("last", DateTime),
    Column("report", JSON, nullable=False),
    Column("placement", JSON, nullable=False),
    Column("only_locations", Boolean, nullable=False, server_default=false()),
    Column("created_at", DateTime, nullable=False),
    Column("columns", LargeBinary, nullable=False),
    Column("reader_version", Integer, nullable=False, server_default="1"),
    Column("reads_differently", Boolean, nullable=False, server_default=false()),
)

# The location data that came with an import. Its presence also marks the original as holding coordinates.
tracks = Table(
    "tracks",
    metadata,
    Column("import_id", String(32), ForeignKey("imports.id", ondelete="CASCADE"), primary_key=True),
    Column("report", JSON, nullable=False),
    Column("columns", LargeBinary, nullable=False),
)

place_registers = Table(
    "place_registers",
    metadata,
    Column("person_id", String(32), ForeignKey("people.id", ondelete="CASCADE"), primary_key=True),
    Column("register", JSON, nullable=False),
)

# Edits by position, which the person's register takes in at its next change.
place_choices = Table(
    "place_choices",
    metadata,
    Column("id", String(32), primary_key=True),
    _person(),
    Column("change", String(16), nullable=False),
    Column("lat", Float, nullable=False),
    Column("lon", Float, nullable=False),
    Column("text", Text, nullable=False),
    Column("into_lat", Float),
    Column("into_lon", Float),
    Column("created_at", DateTime, nullable=False),
)

corrections = Table(
    "corrections",
    metadata,
    Column("id", String(32), primary_key=True),
    _person(),
    Column("verdict", String(16), nullable=False),
    Column("start", DateTime, nullable=False),
    Column("end", DateTime, nullable=False),
    Column("moved_from_start", DateTime),
    Column("moved_from_end", DateTime),
    Column("note", Text, nullable=False),
    Column("created_at", DateTime, nullable=False),
    *_mark_anchors(),
)

# The events of a corrected day as the user left them. Tuning learns from these, whatever the detector finds later.
reviewed_days = Table(
    "reviewed_days",
    metadata,
    _person(primary_key=True),
    Column("day", Date, primary_key=True),
    Column("events", JSON, nullable=False),
)

exclusions = Table(
    "exclusions",
    metadata,
    Column("id", String(32), primary_key=True),
    _person(),
    Column("start", DateTime, nullable=False),
    Column("end", DateTime, nullable=False),
    *_mark_anchors(),
)

# Meals, doses, exercise and notes that a user typed in.
hand_entries = Table(
    "hand_entries",
    metadata,
    Column("id", String(32), primary_key=True),
    _person(),
    Column("start", DateTime, nullable=False),
    Column("kind", String(16), nullable=False),
    Column("amount", Float),
    Column("text", Text, nullable=False),
    Column("added_by", String(64), nullable=False),  # The user who added it, or last changed it.
    Column("by_patient", Boolean, nullable=False),
    Column("created_at", DateTime, nullable=False),
    *_mark_anchors(),
)

# A record's history: visits with their chart notes, changes and notes. They belong to the record, not to a file.
markers = Table(
    "markers",
    metadata,
    Column("id", String(32), primary_key=True),
    _person(),
    Column("day", Date, nullable=False),
    Column("kind", String(16), nullable=False),
    Column("text", Text, nullable=False),
    Column("assessment", Text, nullable=False),
    Column("plan", Text, nullable=False),
    Column("first_day", Date),  # Of the period that the chart note is about.
    Column("last_day", Date),
    Column("author", Text, nullable=False),
    Column("added_by", String(64), nullable=False),
    Column("by_patient", Boolean, nullable=False),
    Column("shared", Boolean, nullable=False),
    Column("created_at", DateTime, nullable=False),
)

# A user's last move or re-reading, for undoing it. A migration may empty this table.
steps = Table(
    "steps",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", String(64), nullable=False, index=True, unique=True),
    Column("kind", String(16), nullable=False),
    Column("rows_before", LargeBinary, nullable=False),
)

step_people = Table(
    "step_people",
    metadata,
    _person(primary_key=True),
    Column("step_id", String(32), ForeignKey("steps.id", ondelete="CASCADE"), primary_key=True),
)

preferences = Table(
    "preferences",
    metadata,
    Column("owner", String(64), primary_key=True),
    Column("key", String(128), primary_key=True),
    Column("value", JSON, nullable=False),
)

# The last attempt to personalise the forecast. It has weights only if it did better than the shipped model.
forecasters = Table(
    "forecasters",
    metadata,
    _person(primary_key=True),
    Column("outcome", JSON, nullable=False),
    Column("weights", LargeBinary),
)

# A Nightscout site that keeps a record up to date.
feeds = Table(
    "feeds",
    metadata,
    _person(primary_key=True),
    Column("user", String(64), nullable=False),  # Who turned it on. It fetches with their rights.
    Column("address", Text, nullable=False),
    Column("token", Text, nullable=False),
    Column("state", JSON, nullable=False),
    Column("due_at", DateTime),  # The process that advances this does the next fetch. Empty while the feed is stopped.
)

# A person's line in the triage list. It is a cache, recomputed when the person's revision differs.
summaries = Table(
    "summaries",
    metadata,
    _person(primary_key=True),
    Column("days", Integer, primary_key=True),
    Column("revision", String(64), nullable=False),
    Column("content", JSON(none_as_null=True)),  # Empty without readings.
)

accounts = Table(
    "accounts",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", String(64), nullable=False, index=True),  # The clinic.
    Column("name", Text, nullable=False, index=True, unique=True),
    Column("role", String(16), nullable=False),
    Column("person_id", String(32), ForeignKey("people.id", ondelete="CASCADE"), index=True, unique=True),
    Column("password_hash", Text),  # Empty until the invitation is used.
    Column("disabled", Boolean, nullable=False),
    Column("created_at", DateTime, nullable=False),
    Column("recovery_hash", Text),  # Of the code with which a patient unlocks their places.
    Column("oidc_issuer", Text),
    Column("oidc_subject", Text),
    Column("code_secret", Text),  # For one-time codes.
    Column("code_last_step", BigInteger),  # Of the last code that was used, so that none works twice.
    Column("spare_code_hashes", JSON(none_as_null=True)),
    Index("ix_accounts_identity", "oidc_issuer", "oidc_subject", unique=True),
)

# Who else looks after a record, such as a parent.
carers = Table(
    "carers",
    metadata,
    Column("id", String(32), primary_key=True),
    _person(),
    Column("created_at", DateTime, nullable=False),
    Column("account_id", String(32), ForeignKey("accounts.id", ondelete="CASCADE"), nullable=False),
    Column("acts_for_patient", Boolean, nullable=False),  # They choose who may see the places.
    Column("sees_places", Boolean, nullable=False),
    Column("places_locked", Boolean, nullable=False),  # For this carer, after staff reset their password.
    Column("added_by", String(64), nullable=False),
    Index("ix_carers_account_id", "account_id", "person_id", unique=True),
)

reviews = Table(
    "reviews",
    metadata,
    Column("id", String(32), primary_key=True),
    _person(),
    Column("created_at", DateTime, nullable=False),
    Column("reviewed_by", String(64), nullable=False),
    Column("reviewer_name", Text, nullable=False),
    Column("note", Text, nullable=False),
    Column("look_again", Date),
    Column("seen", JSON, nullable=False),  # What the record showed then, to tell what is new since.
)

# A link by which a patient adds files without an account.
upload_links = Table(
    "upload_links",
    metadata,
    Column("id", String(32), primary_key=True),
    _person(),
    Column("created_at", DateTime, nullable=False),
    Column("token_hash", String(64), nullable=False, index=True, unique=True),
    Column("made_by", String(64), nullable=False),
    Column("expires_at", DateTime, nullable=False),
    Column("files_sent", Integer, nullable=False),
)

# A file that came by such a link, and that staff must look at before it joins any record.
waiting_files = Table(
    "waiting_files",
    metadata,
    Column("id", String(32), primary_key=True),
    _person(),
    Column("created_at", DateTime, nullable=False),
    Column("name", Text, nullable=False),
    Column("sha256", String(64), nullable=False),
    Column("doubt", JSON, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

# The one-time link that sets an account's password. Here and in `logins`, only a token's hash is kept.
links = Table(
    "links",
    metadata,
    Column("account_id", String(32), ForeignKey("accounts.id", ondelete="CASCADE"), primary_key=True),
    Column("token_hash", String(64), nullable=False),
    Column("made_by", String(32)),  # Empty for the command line.
    Column("expires_at", DateTime, nullable=False),
)

# A browser that is signed in, or visits the demo.
logins = Table(
    "logins",
    metadata,
    Column("token_hash", String(64), primary_key=True),
    Column("owner", String(64), nullable=False, index=True),
    Column("created_at", DateTime, nullable=False),
    Column("seen_at", DateTime, nullable=False),
)

# Failed sign-in attempts. The name and the address are hashed.
attempts = Table(
    "attempts",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("name", String(64), nullable=False),
    Column("address", String(64), nullable=False),
    Column("created_at", DateTime, nullable=False),
)

# It has names and no foreign keys, because an entry outlives the account and the person.
audit = Table(
    "audit",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("clinic", String(64), nullable=False),
    Column("user", String(64), nullable=False),
    Column("user_name", Text, nullable=False),
    Column("action", String(32), nullable=False),
    Column("detail", Text, nullable=False),
    Column("person_id", String(32), index=True),
    Column("person_name", Text),
    Column("created_at", DateTime, nullable=False, index=True),
)

# A user's latest background job.
jobs = Table(
    "jobs",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", String(64), nullable=False, index=True, unique=True),
    _person(),
    Column("kind", String(32), nullable=False),
    Column("started", Boolean, nullable=False),
    Column("outcome", Text),  # Empty until it ends.
    Column("alive_until", DateTime, nullable=False),  # Extended by its process's heartbeat.
)

# Files that wait for their import, where the next request may reach another machine.
upload_chunks = Table(
    "upload_chunks",
    metadata,
    Column("token", String(32), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("owner", String(64), nullable=False),
    Column("content", LargeBinary, nullable=False),
    Column("created_at", DateTime, nullable=False),
)
