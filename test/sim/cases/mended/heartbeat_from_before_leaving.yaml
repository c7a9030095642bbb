# Breaks not_overfilled.
seed: 2
seconds: 20
robots:
  - {name: r0, x: 1.6}
  - {name: r1, x: 5}
places:
  - {name: bench, x: 0, y: 0, capacity: 1}
events:
  - {at: 2, do: duplicate, value: 1}
  - {at: 6, do: order, order: {id: t0, place: bench, duration: 9, robot: r0}}
  - {at: 6, do: order, order: {id: t1, stops: [{x: 5, y: 0}, {place: bench, duration: 9}], robot: r1}}
  - {at: 6, do: interrupt_monitor, robot: r0, when: arrived}
