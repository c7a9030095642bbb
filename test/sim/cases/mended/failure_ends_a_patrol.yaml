# Breaks schedule_goes_on.
seconds: 10
robots:
  - {name: r0}
tasks:
  - {id: round, every: 60, stops: [{x: 1, y: 0}, {x: 20, y: 0}]}
events:
  - {at: 0, do: fail_navigation, robot: r0, when: loaded}
