"""The search for good commitments."""
