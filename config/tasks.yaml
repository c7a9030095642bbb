# Example tasks on workshop.yaml; docs/files.md has the other ways to write them.

# The one frame that tasks, map and poses share.
frame: map

# x and y are metres. yaw (rad) is the heading to arrive with.
places:
  shelf1: {x: 7.9, y: 7.5}
  shelf2: {x: 10.3, y: 8.5}
  shelf3: {x: 12.7, y: 6.5, yaw: 1.57}
  # One robot at a time. The next waits just outside.
  packing: {x: 8.6, y: 4.4, capacity: 1}
  dock: {x: 15.0, y: 4.8, kind: charger}
  bay1: {x: 6.0, y: 1.0, kind: parking}
  bay2: {x: 8.5, y: 1.0, kind: parking}
  bay3: {x: 11.0, y: 1.0, kind: parking}
  bay4: {x: 1.0, y: 9.8, kind: parking}

tasks:
  # Deliveries. From its first stop on, each stays with its robot.
  - id: order1
    stops:
      - {place: shelf1, action: pick, duration: 2}
      - {place: packing, action: drop, duration: 4}
  - id: order2
    stops:
      - {place: shelf2, action: pick, duration: 2}
      - {place: packing, action: drop, duration: 4}
  - id: order3
    stops:
      - {place: shelf3, action: pick, duration: 2}
      - {place: packing, action: drop, duration: 4}
  - {id: office, x: 3.4, y: 9.6}
  - {id: bench, x: 1.6, y: 4.2}
  # Times are ISO 8601, or seconds from the start.
  - {id: back_wall, x: 6.0, y: 10.0, not_before: 20, deadline: 120}
  # Done only after this many seconds on the spot.
  - {id: sweep, x: 5.6, y: 4.0, duration: 3}
  # Only for robots with all of these capabilities.
  - {id: pallet, x: 15.0, y: 1.2, requires: [lift]}
  - {id: gauge, x: 15.0, y: 9.8, requires: [camera]}
  # Higher goes first.
  - {id: spill, x: 3.2, y: 1.6, priority: 1}
