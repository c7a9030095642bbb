"""The error that bad input raises everywhere in the package."""


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cause."""
