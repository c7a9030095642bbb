"""Why a request is refused, in kinds that a program can act on."""

from mrta_interval.common.errors import InputError
from mrta_interval.common.states import StrEnum


class Refusal(StrEnum):
    INVALID = "invalid"
    UNKNOWN = "unknown"
    """There is no such task or robot."""
    CONFLICT = "conflict"
    """It does not fit the state that the task or robot is in."""
    FULL = "full"

    @classmethod
    def of(cls, error: InputError) -> "Refusal":
        return error.kind if isinstance(error, RefusalError) else cls.INVALID


class RefusalError(InputError):
    def __init__(self, kind: Refusal, cause: str) -> None:
        super().__init__(cause)
        self.kind = kind
