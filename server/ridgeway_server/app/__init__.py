"""Starts, runs and stops a server.

`server` is the entry point. `supervisor` and `worker` serve from several processes, `map_watcher`
and `profile_watcher` reload files that change, and `warm_up` loads the kernels before any request.
"""
