"""The correlated relaxation, and the branch and bound that refines it."""
