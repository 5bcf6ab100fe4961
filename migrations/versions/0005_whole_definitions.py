"""Fold each session's stored product edits into its definition, and drop the table that held them."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_sessions = sa.table("sessions", sa.column("key"), sa.column("definition_digest"))
_definitions = sa.table("definitions", sa.column("session_key"), sa.column("body"))
_packs = sa.table("definition_packs", sa.column("session_key"))
_edits = sa.table("product_edits", *map(sa.column, ("session_key", "number", "digest", "product")))


def upgrade() -> None:
    connection = op.get_bind()
    for key in connection.scalars(sa.select(_edits.c.session_key).distinct()).all():
        _fold(connection, key)
    op.drop_table("product_edits")


def _fold(connection: sa.Connection, key: int) -> None:
    """Write one session's edits into its definition. Its digest stays, since it sells the same products."""
    edits = connection.execute(
        sa.select(_edits).where(_edits.c.session_key == key).order_by(_edits.c.number)
    ).all()
    digest = connection.scalar(sa.select(_sessions.c.definition_digest).where(_sessions.c.key == key))
    body = connection.scalar(sa.select(_definitions.c.body).where(_definitions.c.session_key == key))
    # A deleted session may be half purged. Edits that do not end in the session's digest are out of date:
    # release 0.1.0 leaves them behind when it writes a definition.
    if body is None or edits[-1].digest != digest:
        return
    definition = json.loads(body)
    products = definition["products"] + [json.loads(edit.product) for edit in edits]
    # An edited product keeps its place in the list, and a new one goes to the end.
    definition["products"] = list({product["id"]: product for product in products}.values())
    body = json.dumps(definition, ensure_ascii=False, separators=(",", ":"))
    connection.execute(_definitions.update().where(_definitions.c.session_key == key).values(body=body))
    # The pack was compiled before the edits. The service makes a new one when it next loads the session.
    connection.execute(_packs.delete().where(_packs.c.session_key == key))
