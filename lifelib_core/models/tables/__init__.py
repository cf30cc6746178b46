"""Life and select tables, their shapes between ages, and their endings."""
