"""Task allocation for robot teams whose costs change or are uncertain."""

import importlib
from typing import TYPE_CHECKING

__all__ = ["Solution", "solve", "warm_up"]
__version__ = "0.1.0"

if TYPE_CHECKING:
    from mrta_interval.assignment.kernel import warm_up
    from mrta_interval.assignment.solve import Solution, solve
else:
    # Loaded on first use, so that commands which solve nothing do not wait for scipy.
    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = "kernel" if name == "warm_up" else "solve"
        return getattr(importlib.import_module(f"mrta_interval.assignment.{module}"), name)

    def __dir__():
        return sorted({*globals(), *__all__})
