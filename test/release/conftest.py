import os
from pathlib import Path

import pytest

OFFERED = Path(__file__).with_name("offered")


@pytest.fixture
def withdrawn():
    """The lines of `offered/NAME.txt` that are not among the given ones."""

    def compare(name, lines):
        path = OFFERED / f"{name}.txt"
        offered = set(path.read_text(encoding="utf-8").splitlines())
        if os.environ.get("MRTA_PIN"):
            path.write_text("\n".join(sorted({*offered, *lines})) + "\n", encoding="utf-8")
            return []
        assert offered
        return sorted(offered.difference(lines))

    return compare
