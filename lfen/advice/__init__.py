"""What it takes to act on an answer: cliffs, round plans and comparisons."""
