"""Edge hierarchies (Hespe and Sanders)."""
