"""Live traffic: feeds, the rows in force, and their effect on each segment and turn."""
