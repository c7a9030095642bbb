# Breaks follows_file.
seconds: 10
robots:
  - {name: r0}
places:
  - {name: bench, x: 9, y: 0}
tasks:
  - {id: round, every: 6, stops: [{x: 0, y: 0}, {place: bench}]}
events:
  - {at: 8, do: move_place, place: bench, to: [9, 3]}
