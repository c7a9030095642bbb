# Breaks not_flat.
seconds: 10
robots:
  - {name: r0, x: 5, charge: 0.3, settings: {battery_range: 100}}
places:
  - {name: dock, x: 0, y: 0, kind: charger, capacity: 1}
events:
  - {at: 7, do: order, order: {id: t0, stops: [{x: 5, y: 0}, {x: 45, y: 0}]}}
  - {at: 7, do: order, order: {id: t1, stops: [{x: 5, y: 0}, {x: 45, y: 0}]}}
  - {at: 7, do: order, order: {id: t2, stops: [{x: 5, y: 0}, {x: 45, y: 0}]}}
