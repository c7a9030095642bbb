# Breaks one_allocator.
seconds: 15
robots:
  - {name: r0}
events:
  - {at: 0, do: delay, value: 0.02}
  - {at: 0.5, do: second_allocator}
