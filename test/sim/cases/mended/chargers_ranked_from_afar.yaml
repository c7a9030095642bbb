# Breaks not_flat.
seconds: 12
robots:
  - {name: r0, x: 1, charge: 0.6, settings: {battery_range: 25, speed: 4}}
places:
  - {name: west, x: 0, y: 0, kind: charger, capacity: 1}
  - {name: east, x: 13, y: 0, kind: charger, capacity: 1}
events:
  - {at: 8, do: order, order: {id: t0, x: 12, y: 0}}
