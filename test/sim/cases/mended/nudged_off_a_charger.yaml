# Breaks gets_turn.
seconds: 15
robots:
  - {name: r0, x: 1, charge: 0.15}
places:
  - {name: dock, x: 0, y: 0, kind: charger, capacity: 1}
events:
  - {at: 8.5, do: nudge, robot: r0, value: 0.6}
