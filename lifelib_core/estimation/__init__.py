"""From individual records to mortality rates."""
