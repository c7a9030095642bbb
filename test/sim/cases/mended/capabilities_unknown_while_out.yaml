# Breaks true_cause.
robots:
  - {name: r1}
  - {name: r2, settings: {capabilities: [lift]}}
events:
  - {at: 0.0, do: order, order: {id: t7, requires: [lift], stops: [{x: 0.0, y: 0.0}]}}
  - {at: 0.0, do: stop_navigation, robot: r2}
