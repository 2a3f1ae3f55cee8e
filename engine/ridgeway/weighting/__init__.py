"""Computes what each edge and turn costs under a profile, live traffic and a request's options.

`costs` evaluates a profile into cost tables, with the help of `passability`, `turns` and `islands`.
`edge_costs` has the kernels that add live traffic and give the weight, duration and distance of any
part of an edge. `profile_metric` customizes the hierarchy with those weights. `variants` chooses
the metric of a request that brings its own vehicle, costs or `avoidance`. That is mostly a
`local_metric`, which starts from the profile's `lower_bound`. `timed` adds the time of day.
"""
