"""Two cases in which `rosbags` needs help."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import apsw
from rosbags.interfaces import MessageDefinition, MessageDefinitionFormat
from rosbags.rosbag2 import storage_mcap

URI_CHARACTERS = re.compile(r"[?#%]")


@contextmanager
def uri_safe(path: Path) -> Iterator[Path]:
    """`path`, or a link to it: rosbags puts paths into SQLite URIs unescaped, where `#` would end them."""
    if not URI_CHARACTERS.search(str(path)):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, URI_CHARACTERS.sub("_", path.name))
        link.symlink_to(path.resolve())
        yield link


@contextmanager
def stored_definitions_hidden() -> Iterator[None]:
    """Open rosbag2 files as if they stored no message definitions.

    For a type that it cannot find, the recorder stores the encoding `unknown`,
    and rosbags then refuses the whole bag, even if that topic is of no interest.
    """

    def shadow_table(database: apsw.Connection) -> None:
        database.execute(
            "CREATE TEMP TABLE message_definitions"
            "(id, topic_type, encoding, encoded_message_definition, type_description_hash)"
        )

    nothing = MessageDefinition(MessageDefinitionFormat.NONE, "")
    with (
        patch.object(apsw, "connection_hooks", [shadow_table]),
        patch.object(storage_mcap, "get_msgdef", lambda schema: nothing, create=True),
    ):
        yield
