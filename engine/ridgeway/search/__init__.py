"""What all queries share, from a caller's coordinates to the edges of a path.

`places` snaps waypoints to roads, and `endpoints` joins those places to the search graph. For
routes, `paths.find_paths` has `legs` choose among the endpoints, asks the hierarchy for the paths,
and has `path_edges` turn them into geometry. Matrices and ride matches list no edges: they use
`endpoint_lists`, `best_pair` and `duration_distance`.
"""
