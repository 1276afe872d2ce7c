"""Write rosbag2, as a folder or as a bare file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from sqlite3 import Error as SqliteError

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from dirac_ros.tools.bags.message_types import typestore
from dirac_ros.tools.bags.rosbags_fixes import URI_CHARACTERS, uri_safe
from dirac_ros.tools.safe_output import check_output, staged

_BARE_FILES = {".db3": StoragePlugin.SQLITE3, ".mcap": StoragePlugin.MCAP}
_OTHER_FORMATS = (
    ".bag",
    ".png",
    ".jpg",
    ".gif",
    ".svg",
    ".pdf",
    ".mp4",
    ".json",
    ".yaml",
    ".xlsx",
    ".zstd",
    ".mat",
)


class BagWriter:
    """Adds each topic with its first message."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[str, Connection] = {}

    def write(self, topic: str, type_name: str, time: int, data: bytes) -> None:
        """Store CDR bytes, recorded at `time` nanoseconds."""
        if topic not in self._connections:
            # With no QoS stored, every player offers its default: reliable and volatile, like the nodes.
            self._connections[topic] = self._writer.add_connection(topic, type_name, typestore=typestore())
        self._writer.write(self._connections[topic], time, data)


def check_bag_output(path: Path, force: bool, inputs: Sequence[Path]) -> None:
    """Refuse an output that `write_bag` cannot or must not write."""
    if path.suffix.lower() in _OTHER_FORMATS:
        raise ValueError(
            f"cannot write {path.suffix}: name a folder, .db3 or .mcap for a rosbag2, or .csv, .npy or .npz"
        )
    check_output(path, force, inputs)


@contextmanager
def write_bag(path: Path, force: bool = False) -> Iterator[BagWriter]:
    """A writer whose bag appears at `path` when the block ends without an error."""
    storage = _BARE_FILES.get(path.suffix, StoragePlugin.SQLITE3)
    with staged(path, force) as draft, uri_safe(draft.parent) as scratch:
        folder = scratch / "storage" / URI_CHARACTERS.sub("_", path.name)
        try:
            # Version 8 stores QoS as a string, which Humble requires and later distributions accept.
            with Writer(folder, version=8, storage_plugin=storage) as writer:
                yield BagWriter(writer)
        except SqliteError as error:
            raise ValueError(f"cannot write {path}: {error}") from None
        (next(folder.glob(f"*{path.suffix}")) if path.suffix in _BARE_FILES else folder).rename(draft)
