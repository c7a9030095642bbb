# Breaks dropped_schedule_named.
robots:
  - {name: r0}
tasks:
  - {id: round, x: 1, y: 0, every: 6}
events:
  - {at: 0, do: rename_task, task: round}
