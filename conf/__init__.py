"""Hydra's configuration files. lfen/cli/schema.py adds the keys that the library defines."""
