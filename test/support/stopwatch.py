"""A clock that moves only when told to, so that a benchmark's figures are known beforehand."""

import re


class Stopwatch:
    """It stands in for the module `time`."""

    def __init__(self):
        # Not 0, or a figure that forgets to subtract its start would be right.
        self.now = 1024.0

    def read(self):
        return self.now

    monotonic = perf_counter = process_time = thread_time = read

    def advance(self, seconds):
        self.now += seconds

    def taking(self, seconds, function=lambda *_, **__: None):
        """The function, with each call taking so long."""

        def timed(*arguments, **options):
            self.advance(seconds)
            return function(*arguments, **options)

        return timed


def numbers(text):
    """Those in a row's wording."""
    return [float(each.replace(",", "")) for each in re.findall(r"-?\d[\d,]*(?:\.\d+)?", text)]
