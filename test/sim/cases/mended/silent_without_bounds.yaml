# Breaks gets_done.
seconds: 20.0
allocator: {acceptable_loss: 1.0}
robots:
  - {name: r1}
  - {name: r2, settings: {top_speed: 0.2}}
places:
  - {name: station1, x: 0.0, y: 0.0}
tasks:
  - {id: t1, stops: [{x: 0.0, y: 0.0}, {place: station1}]}
events:
  - {at: 0.0, do: order, order: {id: t6, stops: [{x: 0.0, y: 0.0}], robot: r1}}
  - {at: 2.0, do: drop_charge, robot: r1}
