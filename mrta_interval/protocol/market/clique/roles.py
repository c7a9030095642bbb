"""A party takes part in one clique at a time, as its leader or as a member."""

from enum import Enum, auto

from mrta_interval.common.states import StateMachine


class Role(Enum):
    FREE = auto()
    LEADING = auto()
    """It gathers offers, until it can commit or has to give up."""
    PREPARED = auto()
    """It has made an offer, and joins nothing else until it hears the decision."""


class Step(Enum):
    LEAD = auto()
    CONCLUDE = auto()
    OFFER = auto()
    HEAR_DECISION = auto()
    TIME_OUT = auto()


MOVES = {
    Role.FREE: {Step.LEAD: Role.LEADING, Step.OFFER: Role.PREPARED},
    Role.LEADING: {Step.CONCLUDE: Role.FREE},
    Role.PREPARED: {Step.HEAR_DECISION: Role.FREE, Step.TIME_OUT: Role.FREE},
}


class RoleMachine(StateMachine[Role, Step]):
    def __init__(self) -> None:
        super().__init__(MOVES, Role.FREE)

    @property
    def is_free(self) -> bool:
        return self.state is Role.FREE
