# Example tasks on workshop.yaml. A CSV file with the same columns works too.

# The one frame that tasks, map and poses share.
frame: map

# x and y are metres. yaw (rad) is the heading to arrive with.
tasks:
  - {id: aisle1, x: 7.9, y: 7.5}
  - {id: aisle2, x: 10.3, y: 8.5}
  - {id: aisle3, x: 12.7, y: 6.5, yaw: 1.57}
  - {id: office, x: 3.4, y: 9.6}
  - {id: bench, x: 1.6, y: 4.2}
  - {id: back_wall, x: 6.0, y: 10.0}
  # Done only after this many seconds on the spot.
  - {id: sweep, x: 8.6, y: 4.4, duration: 3}
  # Only for robots with all of these capabilities.
  - {id: pallet, x: 15.0, y: 1.2, requires: [lift]}
  - {id: gauge, x: 15.0, y: 9.8, requires: [camera]}
  # Higher goes first.
  - {id: spill, x: 3.2, y: 1.6, priority: 1}
