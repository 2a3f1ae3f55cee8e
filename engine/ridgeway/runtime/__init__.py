"""What all other layers run on. Nothing here knows about roads.

`jit` compiles kernels, `kernel_cache` keeps them, and `threads` runs them in parallel. `arrays` has
the array types, and `checks` validates input for kernels. `cancellation`, `memory_budget` and
`progress` let long work be stopped, limited and logged.
"""
