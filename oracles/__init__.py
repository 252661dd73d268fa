"""The followers' best or worst equilibrium at one commitment, and its cache."""
