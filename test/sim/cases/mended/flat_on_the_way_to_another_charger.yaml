# Breaks not_flat.
seconds: 15
robots:
  - {name: r0, x: 3, charge: 0.18, settings: {battery_range: 25}}
places:
  - {name: near, x: 0, y: 0, kind: charger, capacity: 1}
  - {name: far, x: 12, y: 0, kind: charger, capacity: 1}
events:
  - {at: 7, do: fail_navigation, robot: r0}
