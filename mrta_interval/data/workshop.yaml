# The demo's map, 16 x 11 m: two rooms, a store with shelves and a hall with pillars.
image: workshop.png
mode: trinary
resolution: 0.1
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
