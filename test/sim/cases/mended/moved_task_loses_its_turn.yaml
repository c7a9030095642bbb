# Breaks gets_done.
robots:
  - {name: r0, x: 0, settings: {speed: 2, look_ahead: false}}
  - {name: r1, x: 1, settings: {speed: 2, look_ahead: false}}
  - {name: r2, x: 2, settings: {speed: 2, look_ahead: false}}
  - {name: r3, x: 3, settings: {speed: 2, look_ahead: false}}
  - {name: r4, x: 4, settings: {speed: 2, look_ahead: false}}
places:
  - {name: bench, x: 0, y: 0, capacity: 1}
tasks:
  - {id: t0, place: bench, not_before: 20}
stream: {id: s, stops: [{x: 6, y: 0}, {place: bench, duration: 3}]}
