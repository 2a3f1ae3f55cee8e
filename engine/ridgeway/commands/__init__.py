"""The requests that change the state, or that read more of it than a snapshot holds."""
