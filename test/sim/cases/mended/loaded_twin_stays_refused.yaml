# Breaks schedule_goes_on.
seconds: 20.0
robots:
  - {name: r1}
tasks:
  - {id: t0, stops: [{x: 0.0, y: 1.0, duration: 1.0}, {x: 0.0, y: 0.0}], every: 1.0}
events:
  - {at: 18.0, do: order, order: {id: t3}}
  - {at: 18.0, do: kill_before_saving}
  - {at: 18.0, do: second_monitor, robot: r1}
