"""Vehicle profiles: their YAML language, and what they make of a map's OpenStreetMap tags.

`language` reads, validates and versions profile files. `tags` evaluates a profile on a map's tags,
which gives the attributes of each way and node: access, speed, penalty and delay. `review` warns of
probable mistakes in a valid profile. `ridgeway.weighting` turns the attributes into weights.
"""
