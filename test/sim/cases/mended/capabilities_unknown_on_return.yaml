# Breaks named.
seconds: 15.0
robots:
  - {name: r0}
tasks:
  - {id: t0, stops: [{x: 0.0, y: 0.0}]}
events:
  - {at: 3.0, do: report_failure, robot: r0}
  - {at: 4.0, do: partition, hosts: ['@first']}
  - {at: 4.0, do: press_pause, robot: r0}
