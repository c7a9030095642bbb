"""Write a figure to a file."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.figure import Figure

from mrta_interval.common.errors import InputError
from mrta_interval.files.text import expand_home, located

_MISSING_GLYPH = re.compile(r"Glyph (\d+) .*missing from")
_UNSUPPORTED_SCRIPT = "Matplotlib currently does not support"
_MOST_SHOWN = 10

logger = logging.getLogger(__name__)


def save_figure(path: Path, figure: Figure) -> None:
    """Save as PNG, or in the format that the name ends in, such as .svg or .pdf."""
    kind = path.suffix[1:].lower() or "png"
    if kind not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path}: cannot write this kind of picture; use .png, .svg or .pdf")
    with located(path), _one_warning_for_glyphs(path):
        figure.savefig(expand_home(path), format=kind, dpi=120)


@contextmanager
def _one_warning_for_glyphs(path: Path) -> Iterator[None]:
    """Matplotlib warns of each character that its font lacks, with a line of our source."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    missing: dict[str, None] = {}
    for warning in caught:
        if glyph := _MISSING_GLYPH.match(str(warning.message)):
            missing[chr(int(glyph[1]))] = None
        elif not str(warning.message).startswith(_UNSUPPORTED_SCRIPT):
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
    if missing:
        shown = "".join(missing)[:_MOST_SHOWN] + "…" * (len(missing) > _MOST_SHOWN)
        logger.warning(
            "%s: the font lacks the characters %r, which show as boxes; "
            "name a font that has them as font.family in your matplotlibrc",
            *(path, shown),
        )
