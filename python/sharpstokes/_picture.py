"""What all pictures share: a figure, one colour scale with its bar, and frames."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import animation
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ._case import PathLike
from ._errors import InputError
from ._surfaces import Array

#: A few values are left out of the scale if they stretch it by a factor in this range, as at a lid's corners.
PEAKS = (4, 1e4)


@dataclass
class Survey:
    """What a view will show in all its frames."""

    label: str
    #: For each frame, those of `spread`.
    spreads: list[Array]
    #: Whether zero parts two kinds of value, as it does for a component.
    is_signed: bool
    #: That of a new figure, in inches, and the projection of its axes.
    size: tuple[float, float]
    projection: str | None = None


class View(Protocol):
    def survey(self, files: Sequence[Path]) -> Survey: ...

    def prepare(self, ax: Any) -> None:
        """Sets what stays from frame to frame."""

    def draw(self, ax: Any, file: Path, colors: ScalarMappable) -> None: ...


def spread(values: Array) -> Array:
    """The least value, the range of all but a few, and the greatest."""
    finite = values[np.isfinite(values)]
    return np.quantile(finite.astype(float), [0, 0.005, 0.995, 1]) if finite.size else np.zeros(4)


def _scale(survey: Survey) -> tuple[float, float]:
    (least, low, _, _), (_, _, high, most) = np.min(survey.spreads, axis=0), np.max(survey.spreads, axis=0)
    if PEAKS[0] * (high - low) < most - least < PEAKS[1] * (high - low):
        least, most = low, high
    reach = max(abs(least), abs(most))
    if most - least <= 1e-9 * reach:
        # Round-off must not show as a pattern.
        return (least - 0.1 * reach, most + 0.1 * reach) if reach else (0, 1)
    least = 0 if 0 < least < 0.02 * most else least
    return (-reach, reach) if survey.is_signed and min(-least, most) > 0.1 * reach else (least, most)


def _is_inline() -> bool:
    """Whether a notebook shows all open figures after each cell."""
    return "inline" in plt.get_backend()


class _OwnFigure(Figure):
    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        """As the value of a cell it is shown already."""
        if _is_inline():
            plt.close(self)
        return {}


class Picture:
    def __init__(
        self,
        view: View,
        files: Sequence[Path],
        *,
        ax: Any = None,
        cmap: Any = None,
        vmin: float | None = None,
        vmax: float | None = None,
        colorbar: bool = True,
    ) -> None:
        survey = view.survey(files)
        least, most = _scale(survey)
        least, most = least if vmin is None else vmin, most if vmax is None else vmax
        if not least < most:
            raise InputError(f"the colour scale runs from {least:g} to {most:g}; vmin must be below vmax")
        self.colors = ScalarMappable(
            Normalize(least, most), cmap or ("coolwarm" if least == -most else "viridis")
        )
        self.view, self.files, self.is_own = view, files, ax is None
        if ax is None:
            figure = plt.figure(figsize=survey.size, layout="compressed", FigureClass=_OwnFigure)
            ax = figure.add_subplot(projection=survey.projection)
        elif ax.name != (survey.projection or "rectilinear"):
            raise InputError(f"this picture needs axes with projection={survey.projection!r}")
        self.ax, self.drawn = ax, list[Any]()
        self.figure: Figure = ax.figure.figure
        view.prepare(ax)
        if colorbar:
            beyond = int(np.min(survey.spreads) < least) + 2 * int(np.max(survey.spreads) > most)
            place = {"shrink": 0.6, "pad": 0.1} if survey.projection else {"pad": 0.03}
            extend = ("neither", "min", "max", "both")[beyond]
            ticks = MaxNLocator(integer=True) if survey.label == "region" else None
            ax.figure.colorbar(self.colors, ax=ax, label=survey.label, extend=extend, ticks=ticks, **place)

    def draw(self, file: Path) -> list[Any]:
        for artist in self.drawn:
            artist.remove()
        others = set(self.ax.get_children())
        self.view.draw(self.ax, file, self.colors)
        self.drawn = [artist for artist in self.ax.get_children() if artist not in others]
        return self.drawn

    def still(self) -> Figure:
        self.draw(self.files[0])
        return self.figure

    def animation(self, path: PathLike | None, fps: float) -> animation.FuncAnimation:
        if self.is_own and (path is not None or _is_inline()):
            plt.close(self.figure)
        if not fps > 0:
            raise InputError(f"fps must be positive, and not {fps}")
        is_video = path is not None and Path(path).suffix.lower() not in (".gif", ".png", ".apng", ".webp")
        if is_video and not animation.writers.is_available("ffmpeg"):
            raise InputError(f"writing {path} needs ffmpeg; install that, or end the name with .gif")
        self.draw(self.files[-1])
        if self.is_own:
            # The axes must not move with the width of the title.
            self.figure.draw_without_rendering()
            self.figure.set_layout_engine("none")
        film = animation.FuncAnimation(self.figure, self.draw, self.files, interval=1000 / fps)
        if path is not None:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            film.save(Path(path), writer="ffmpeg" if is_video else "pillow")
        return film
