"""Describes a path for its driver.

`steps` drives the work: `intersections` lists what the driver sees at each junction, `maneuvers`
names what must be done where `obvious_turns` finds a real choice, and `combining` joins what a
driver does in one go. They know roads through `streets`, `names` and `lanes`. `signs` and
`instructions` put the steps into words. `annotations` gives the figures of each segment, and
`timed_restrictions` lists the restrictions on the path that hold only at some times.
"""
