"""Central rates, fertility and stable populations."""
