"""The pixels of a map's image, and the limit on a map's size."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta_interval.common.errors import InputError

MAX_CELLS = 50_000_000
_TOO_LARGE = f"is too large; the limit is {MAX_CELLS:,} cells, so use a coarser map"
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")


class Pixels(NamedTuple):
    grey: NDArray[np.uint8]
    """Weighted as the eye sees colours."""
    colour_sum: NDArray[np.uint16]
    """Red, green and blue together."""
    alpha: NDArray[np.uint8] | None


def check_size(width: int, height: int) -> None:
    if width * height > MAX_CELLS:
        raise InputError(f"{width} x {height} {_TOO_LARGE}")


def read_image(path: Path) -> Pixels:
    from PIL import Image, UnidentifiedImageError

    with path.open("rb") as file, warnings.catch_warnings():
        # Pillow's own limits lie above ours, and it applies them before it tells the size.
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        try:
            image = Image.open(file, formats=_FORMATS)
            check_size(*image.size)
            if image.mode.startswith("I"):
                greys = np.clip(np.rint(np.asarray(image) / 257), 0, 255).astype(np.uint8)
                return Pixels(greys, 3 * greys.astype(np.uint16), None)
            coloured = image.convert("RGBA")
        except InputError:
            raise
        except Image.DecompressionBombError:
            raise InputError(_TOO_LARGE) from None
        except UnidentifiedImageError:
            raise InputError("not a PGM, PNG, BMP, JPEG, TIFF or GIF image") from None
        except (OSError, ValueError, SyntaxError) as error:
            raise InputError(f"cannot be read: {error}") from None
    red, green, blue, alpha = map(np.asarray, coloured.split())
    has_alpha = "A" in image.getbands() or "transparency" in image.info
    return Pixels(
        np.asarray(coloured.convert("L")),
        red.astype(np.uint16) + green + blue,
        alpha if has_alpha else None,
    )
