"""A server's life: settings, start, reload, drain, logs and metrics."""
