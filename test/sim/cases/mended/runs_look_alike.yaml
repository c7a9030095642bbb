# Breaks action_in_every_run.
seconds: 10
robots:
  - {name: r0, settings: {done_on_arrival: false}}
tasks:
  - {id: round, x: 1, y: 0, every: 6}
