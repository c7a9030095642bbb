# Breaks schedule_goes_on.
allocator: {patience: 0}
robots:
  - {name: r0}
  - {name: r1}
places:
  - {name: station0, x: 0.0, y: 0.0}
tasks:
  - {id: t0, stops: [{place: station0}], every: 1.0}
  - {id: t1, stops: [{x: 0.0, y: 2.0}], every: 1.0}
  - {id: t2, stops: [{x: 1.0, y: 4.0}], every: 1.0}
