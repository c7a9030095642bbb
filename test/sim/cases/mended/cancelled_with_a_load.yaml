# Breaks load_named.
seconds: 10
robots:
  - {name: r0}
tasks:
  - {id: t0, stops: [{x: 0, y: 0}, {x: 9, y: 0}]}
events:
  - {at: 8, do: cancel, task: t0}
