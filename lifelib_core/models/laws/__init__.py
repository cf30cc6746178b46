"""Laws of mortality, and finding their parameters."""
