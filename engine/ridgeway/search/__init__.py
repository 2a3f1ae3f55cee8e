"""What all queries share, from a caller's coordinates to the edges of a path.

`places` snaps waypoints to roads, and `endpoints` joins those places to the search graph. For a
route, `legs` chooses among the endpoints, the hierarchy finds the paths, and `path_edges` turns
them into geometry. `paths` drives those steps, by the one kernel in `trip_kernel` or else by
`stepwise`, which takes `a_star` for a request's own vehicle. Matrices and ride matches list no
edges: they use `endpoint_lists`, `best_pair` and `duration_distance`. Isochrones use `reach`.
A trip with a time of departure goes through `timed_paths`, `timed_legs` and `timed_search`.
"""
