# Breaks follows_file.
seconds: 5
robots:
  - {name: r0}
places:
  - {name: bench, x: 9, y: 0}
events:
  - {at: 3, do: order, order: {id: t0, place: bench}}
  - {at: 4, do: turn_place, place: bench}
