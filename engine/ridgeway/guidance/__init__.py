"""Describes a path for its driver.

`steps` drives the work: `intersections` lists what the driver sees at each junction, `maneuvers`
decides where something must be said, and `combining` joins what a driver does in one go. They know
roads through `streets`, `names` and `lanes`. `signs` and `instructions` put the steps into words.
`annotations` gives the figures of each segment.
"""
