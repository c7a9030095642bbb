# Breaks true_cause.
seconds: 2
robots:
  - {name: r0, x: 0, settings: {battery_range: 25}}
places:
  - {name: dock, x: 0, y: 0, kind: charger, capacity: 1}
tasks:
  - {id: t0, stops: [{x: 1, y: 0}]}
  - {id: t1, stops: [{x: 0, y: 9}]}
pushes:
  - {robots: {r0: [0, -9]}}
