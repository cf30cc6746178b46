"""Survival models. The public names are those of the top-level package."""
