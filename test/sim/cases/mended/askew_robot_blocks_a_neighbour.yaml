# Breaks gets_done.
seconds: 25
robots:
  - {name: r0, x: 0, y: -1, reports_arrival: true}
  - {name: r1, x: 5}
places:
  - {name: bay, x: 0, y: 0, kind: parking, capacity: 1}
  - {name: bench, x: 0, y: 0.4, capacity: 1}
events:
  - {at: 0, do: nudge, robot: r0, when: arrived, value: 0.24}
  - {at: 22, do: order, order: {id: t0, place: bench, robot: r1}}
