"""Files into models and records."""
