# Breaks truly_done.
seconds: 20
sim_time: true
robots:
  - {name: r0}
tasks:
  - {id: t0, x: 0.5, y: 0, duration: 5}
events:
  - {at: 0, do: reset_simulator, robot: r0, when: arrived, seconds: 8}
