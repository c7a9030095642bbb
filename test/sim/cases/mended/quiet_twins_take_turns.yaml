# Breaks named.
seconds: 10.0
robots:
  - {name: r0}
places:
  - {name: charger0, x: 0.0, y: 0.0, kind: charger, capacity: 1}
events:
  - {at: 0.0, do: interrupt_monitor, robot: r0, seconds: 8.0}
  - {at: 0.0, do: kill_allocator}
  - {at: 0.0, do: stop_navigation, robot: r0}
  - {at: 0.0, do: second_monitor, robot: r0}
