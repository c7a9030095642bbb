"""Write a figure to a file."""

from pathlib import Path

from matplotlib.figure import Figure

from mrta_interval.errors import InputError
from mrta_interval.files.text import expand_home, located


def save_figure(path: Path, figure: Figure) -> None:
    """Save as PNG, or in the format that the name ends in, such as .svg or .pdf."""
    kind = path.suffix[1:].lower() or "png"
    if kind not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path}: cannot write this kind of picture; use .png, .svg or .pdf")
    with located(path):
        figure.savefig(expand_home(path), format=kind, dpi=120)
