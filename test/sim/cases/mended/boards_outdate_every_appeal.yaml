# Breaks gets_done.
seed: 4816
seconds: 20.0
robots:
  - {name: r0, reports_arrival: true, settings: {speed: 2.0, done_on_arrival: false, capabilities: [lift]}}
  - {name: r1}
events:
  - {at: 10.0, do: order, order: {id: t2, requires: [lift], stops: [{x: 0.0, y: 0.0}, {x: 6.75, y: 0.0}]}}
  - {at: 10.0, do: order, order: {id: t3, requires: [lift], stops: [{x: 0.0, y: 9.75}, {x: 0.0, y: 5.0}]}}
  - {at: 8.0, do: order, order: {id: t4, requires: [lift], stops: [{x: 0.0, y: 9.0}, {x: 0.0, y: 0.0}]}}
stream: {id: s, stops: [{x: 0.0, y: 6.0}]}
