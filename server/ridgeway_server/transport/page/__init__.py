"""The map page: its files, its calls and its tiles."""
