"""Worker processes that share one port and one set of arrays. They need Linux."""
