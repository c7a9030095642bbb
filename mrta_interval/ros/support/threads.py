"""Long calculations, beside a node that has to go on answering."""

import threading
from collections.abc import Callable


def in_a_thread(calculate: Callable[[], None]) -> Callable[[], bool]:
    """Returns how to ask whether it has ended."""
    thread = threading.Thread(target=calculate, daemon=True)
    thread.start()
    return lambda: not thread.is_alive()
