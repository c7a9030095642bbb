"""The messages that a state machine has decided to send."""

from mrta_interval.protocol.messages import TEAM, Envelope, Message, is_heartbeat


class Outbox:
    def __init__(self) -> None:
        self.deliveries = 0
        """Messages sent so far, once per recipient, heartbeats apart."""
        self.heartbeats = 0
        self.broadcasts = 0
        self._envelopes: list[Envelope] = []

    def send(self, to: str, message: Message, *, recipients: int = 1) -> None:
        self._envelopes.append(Envelope(to, message))
        self.broadcasts += to == TEAM
        if is_heartbeat(message):
            self.heartbeats += recipients
        else:
            self.deliveries += recipients

    def flush(self) -> list[Envelope]:
        envelopes, self._envelopes = self._envelopes, []
        return envelopes
