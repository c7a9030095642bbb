# Breaks near_optimal.
seconds: 20.0
robots:
  - {name: r0, settings: {speed: 2.0}}
  - {name: r1}
places:
  - {name: station0, x: 4.0, y: 0.0, capacity: 2}
tasks:
  - {id: t0, stops: [{place: station0, duration: 1.0}]}
events:
  - {at: 0.0, do: second_monitor, robot: r0, when: arrived, seconds: 1.0}
  - {at: 6.0, do: rename_task, task: t0}
  - {at: 10.0, do: kill_monitor, robot: r1, seconds: 0.0}
  - {at: 12.0, do: stale_pose, robot: r1}
