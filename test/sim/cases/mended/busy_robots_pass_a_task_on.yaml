# Breaks gets_done.
robots:
  - {name: r0, x: 0, settings: {speed: 2}}
  - {name: r1, x: 1, settings: {speed: 2}}
  - {name: r2, x: 2, settings: {speed: 2}}
  - {name: r3, x: 3, settings: {speed: 2}}
  - {name: r4, x: 4, settings: {speed: 2}}
places:
  - {name: bench, x: 0, y: 0, capacity: 1}
tasks:
  - {id: t0, place: bench, not_before: 20}
stream: {id: s, stops: [{x: 6, y: 0}, {place: bench, duration: 3}]}
