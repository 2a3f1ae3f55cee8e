"""The other hierarchies of the literature, each built for one metric, and their comparison."""
