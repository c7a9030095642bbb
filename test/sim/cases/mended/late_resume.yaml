# Breaks latest_word.
seconds: 6
robots:
  - {name: r0}
events:
  - {at: 3, do: pause, robot: r0, seconds: 1}
  - {at: 5, do: pause, robot: r0}
  - {at: 6, do: repeat_request, value: 1}
