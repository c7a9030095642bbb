# Breaks eligible.
seconds: 4
allocator: {policy: interval}
robots:
  - {name: r0, charge: 0.4, settings: {battery_range: 50}}
places:
  - {name: dock, x: 5, y: 0, kind: charger, capacity: 1}
tasks:
  - {id: t0, x: 5, y: 0}
pushes:
  - {robots: {r0: [30, 0]}}
