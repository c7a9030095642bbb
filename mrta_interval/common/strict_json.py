"""JSON that any parser accepts: infinities become the strings "inf" and "-inf", NaN null."""

import json
import math
from typing import Any

import numpy as np

View = dict[str, Any]
"""A JSON object, as plain values."""

_ENCODER = json.JSONEncoder(allow_nan=False, separators=(",", ":"))


def dumps(value: object) -> str:
    try:
        return _ENCODER.encode(value)  # Most values are plain already, and the walk is slow.
    except (TypeError, ValueError):
        return _ENCODER.encode(_plain(value))


def _plain(value: object) -> object:
    if isinstance(value, float):
        if math.isfinite(value):
            return value
        return None if math.isnan(value) else str(float(value))
    if isinstance(value, np.ndarray):
        all_finite = value.dtype.kind in "biuf" and np.isfinite(value).all()
        return value.tolist() if all_finite else _plain(value.tolist())
    if isinstance(value, np.generic):
        return _plain(value.item())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value
