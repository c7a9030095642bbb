# Breaks near_optimal.
seconds: 12
robots:
  - {name: r0, x: 0}
  - {name: r1, x: 9}
tasks:
  - {id: t0, stops: [{x: 1, y: 0, duration: 20}]}
events:
  - {at: 6, do: stale_pose, robot: r0, seconds: 60}
  - {at: 6.5, do: set_epsilon, value: 0.1}
