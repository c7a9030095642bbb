# An example team: `ros2 launch mrta_interval team.launch.py` simulates it.
# Copy this folder, and start your own with `team.launch.py team:=team.yaml`.
# That expects real robots; add simulate:=true for simulated ones.

# Paths are relative to this file. Without a map, costs are straight lines.
map: workshop.yaml
tasks: tasks.yaml

# A robot's name is its ROS namespace. `robots: 5` is short for robot1 to robot5.
# x, y (m) and yaw (rad) say where it starts, which is where its odometry reads zero.
robots:
  - {name: robot1, x: 6.0, y: 1.2}
  - {name: robot2, x: 8.5, y: 1.2, capabilities: [lift]}
  - name: robot3
    x: 11.0
    y: 1.2
    yaw: 1.57
    capabilities: [camera]
    # Quicker than the others, and with a battery that lasts for 40 m. The simulator obeys both.
    monitor: {speed: 1.5, battery_range: 40.0, min_battery: 0.6, resume_battery: 0.9}
  - name: robot4
    x: 1.0
    y: 9.8
    capabilities: [camera, lift]
    # Parameters of this robot's monitor only.
    monitor: {arrival_radius: 0.4}

# ROS parameters; params.yaml lists them all.
allocator:
  policy: joint
monitor:
  robot_radius: 0.2
