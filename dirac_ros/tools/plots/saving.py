"""Save frames as a picture or an animation."""

from __future__ import annotations

import subprocess
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from matplotlib.animation import FFMpegWriter, PillowWriter
from matplotlib.figure import Figure

from dirac_ros.tools.files.nav2_map import OccupancyMap
from dirac_ros.tools.plots.drawing import Canvas, Layer
from dirac_ros.tools.safe_output import check_output, staged

_PICTURES = (".png", ".jpg", ".jpeg", ".svg", ".pdf")
_ANIMATIONS = {".gif": PillowWriter, ".mp4": FFMpegWriter}

Frame = tuple[Sequence[Layer], str]


def is_animation(path: Path) -> bool:
    """Whether an output holds many frames."""
    return path.suffix.lower() in _ANIMATIONS


def check_plot_output(path: Path, force: bool, inputs: Sequence[Path]) -> None:
    """Refuse an output that `save_plot` cannot or must not write."""
    suffixes = (*_PICTURES, *_ANIMATIONS)
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"cannot draw to {path}: end its name in one of {', '.join(suffixes)}")
    if path.suffix.lower() == ".mp4" and not FFMpegWriter.isAvailable():
        raise ValueError("an .mp4 needs the program ffmpeg (apt install ffmpeg); a .gif does not")
    check_output(path, force, inputs)


def save_figure(path: Path, figure: Figure, force: bool) -> None:
    """Save one picture."""
    with _drafted(path, force) as draft:
        figure.savefig(draft, dpi=130)


def save_plot(
    path: Path, frames: Iterable[Frame], occupancy: OccupancyMap | None, rate: int, force: bool
) -> None:
    """Draw each frame, a list of layers and a title. A picture has one; an animation `rate` a second."""
    canvas = Canvas(occupancy)
    if not is_animation(path):
        canvas.draw(*next(iter(frames)))
        save_figure(path, canvas.figure, force)
        return
    with _drafted(path, force) as draft:
        frames = iter(frames)
        canvas.draw(*next(frames))  # before the writer starts: it cannot finish with no frame
        writer = _ANIMATIONS[path.suffix.lower()](fps=rate)
        try:
            with writer.saving(canvas.figure, str(draft), dpi=90):
                writer.grab_frame()
                for frame in frames:
                    canvas.draw(*frame)
                    writer.grab_frame()
        except subprocess.CalledProcessError as error:
            raise ValueError(f"ffmpeg failed: {error.stderr}") from None


@contextmanager
def _drafted(path: Path, force: bool) -> Iterator[Path]:
    with staged(path, force) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        yield draft
