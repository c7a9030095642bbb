# Breaks true_cause.
robots:
  - {name: r0, settings: {battery_range: 25.0}}
places:
  - {name: station0, x: 0.0, y: 0.0}
  - {name: charger1, x: 3.0, y: 3.0, kind: charger, capacity: 1}
events:
  - {at: 0.0, do: move_place, place: station0, to: [0.0, 10.0]}
  - {at: 0.0, do: order, order: {id: t5, stops: [{place: station0}, {x: 0.0, y: 0.0}]}}
