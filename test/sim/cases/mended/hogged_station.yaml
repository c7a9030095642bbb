# Breaks gets_turn.
robots:
  - {name: r0, x: 1}
  - {name: r1, x: 12}
places:
  - {name: bench, x: 0, y: 0, capacity: 1}
tasks:
  - {id: load, priority: 5, robot: r1, stops: [{x: 12, y: 0}, {place: bench}]}
stream: {id: job, place: bench, duration: 20, robot: r0}
