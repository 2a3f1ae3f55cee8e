"""Vehicle profiles: from YAML and tags to the cost of every segment and turn."""
