"""What all nodes share: topics, parameters, clocks, errors and processes."""
