"""The `ridgeway` command line.

`main` lists the commands, and most other modules hold one command or a group of them. `options` has
the options that they share, and `output` prints results. A command imports the engine only when it
runs and needs it, so that those which only call a server load no numba.
"""
