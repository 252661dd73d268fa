"""What all methods stand on: tolerances, LPs, relaxations, branch and bound, workers."""
