# Breaks not_overfilled.
seconds: 25
robots:
  - {name: r0, x: 6}
  - {name: r1, x: 2}
places:
  - {name: bench, x: 0, y: 0, capacity: 1}
tasks:
  - {id: t0, place: bench, duration: 20, robot: r0}
  - {id: t1, place: bench, duration: 20, robot: r1}
events:
  - {at: 1, do: fail_over, seconds: 8}
