# Breaks gets_done.
seconds: 20
robots:
  - {name: r0, x: 2, charge: 0.8, settings: {battery_range: 100}}
places:
  - {name: dock, x: 0, y: 0, kind: charger, capacity: 1}
tasks:
  - {id: t0, x: 2, y: 0, every: 5, duration: 5}
  - {id: t1, x: 2, y: 0, every: 5, duration: 5}
events:
  - {at: 20, do: order, order: {id: far, x: 42, y: 0, priority: 5}}
