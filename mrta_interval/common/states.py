"""Named states, and machines whose legal moves are listed in one table."""

from collections.abc import Mapping
from enum import Enum
from typing import Generic, TypeVar

State = TypeVar("State", bound=Enum)
Event = TypeVar("Event", bound=Enum)


class StrEnum(str, Enum):
    """A state that users see as its value. Python has this from 3.11 on."""

    def __str__(self) -> str:
        return str(self.value)


class IllegalMoveError(RuntimeError):
    """A bug: no input may lead to a move that is not in the table."""


def next_state(moves: Mapping[State, Mapping[Event, State]], state: State, event: Event) -> State:
    if event not in moves[state]:
        raise IllegalMoveError(f"{event.name} while {state.name}")
    return moves[state][event]


class StateMachine(Generic[State, Event]):
    def __init__(self, moves: Mapping[State, Mapping[Event, State]], state: State) -> None:
        self._moves = moves
        self.state = state

    def allows(self, event: Event) -> bool:
        return event in self._moves[self.state]

    def move(self, event: Event) -> None:
        self.state = next_state(self._moves, self.state, event)
