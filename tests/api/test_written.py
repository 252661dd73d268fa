"""Small games on which floating point alone gives false answers. Each value is worked out exactly."""
