"""One entry on /diagnostics for each node, and a log line whenever a problem is new."""

from collections.abc import Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from mrta_interval.ros.support import qos
from mrta_interval.ros.support.node import GuardedNode

MAX_PROBLEMS_SHOWN = 10


class Diagnostics:
    def __init__(self, node: GuardedNode, hardware_id: str) -> None:
        self._node = node
        self._hardware_id = hardware_id
        self._error_log = node.error_log
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", qos.RELIABLE)
        self._logged: set[str] = set()

    def report(
        self, errors: Sequence[str], warnings: Sequence[str], values: Mapping[str, object]
    ) -> None:
        errors = [*self._error_log.bugs.values(), *errors]
        warnings = [*filter(None, self._node.warnings.values()), *warnings]
        problems = [*errors, *warnings]
        for problem in [each for each in problems if each not in self._logged][:MAX_PROBLEMS_SHOWN]:
            self._node.get_logger().warning(problem)
        self._logged = set(problems)
        if not self._publisher.get_subscription_count():
            return
        dropped, stale = self._error_log.dropped.total(), self._error_log.stale
        values = {**values, "dropped messages": dropped, "stale messages": stale}
        levels = (DiagnosticStatus.ERROR, DiagnosticStatus.WARN, DiagnosticStatus.OK)
        status = DiagnosticStatus(
            level=levels[0 if errors else 1 if warnings else 2],
            name=f"mrta_interval: {self._node.get_fully_qualified_name()}",
            hardware_id=self._hardware_id,
            message="; ".join(problems[:MAX_PROBLEMS_SHOWN]) or "OK",
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)
