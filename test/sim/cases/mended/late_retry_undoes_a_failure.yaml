# Breaks harmless_repeat.
seconds: 8
robots:
  - {name: r0}
tasks:
  - {id: t0, x: 9, y: 0}
events:
  - {at: 3, do: retry, task: t0}
  - {at: 4, do: report_failure, robot: r0}
  - {at: 8, do: repeat_request}
