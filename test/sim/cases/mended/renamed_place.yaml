# Breaks missing_place_named.
seconds: 5
robots:
  - {name: r0}
places:
  - {name: bench, x: 9, y: 0, capacity: 1}
events:
  - {at: 3, do: order, order: {id: t0, place: bench}}
  - {at: 4, do: rename_place, place: bench}
