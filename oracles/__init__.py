"""The followers' best or worst equilibrium for one commitment, and the tools that find it."""
