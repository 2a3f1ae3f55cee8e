"""Change logs that outlast a process."""
