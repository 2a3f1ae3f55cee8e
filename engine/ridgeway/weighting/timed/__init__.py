"""What an edge costs at the moment when a vehicle reaches it.

`timetable` lists the segments, nodes and turns whose tags depend on the time, and evaluates a
profile for each case. `speeds` mixes traffic rows with typical speeds, and `edge_costs` prices an
edge with both. `fixed_costs` and `metrics` make ordinary metrics of them: the roads at one moment,
and lower bounds for a window of time. `profiles` keeps what requests share, and `departure` holds
all that together for one request.
"""
