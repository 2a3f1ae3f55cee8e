"""Customizable contraction hierarchies, built like a sparse LU factorization over (min, +).

`topology` defines the arrays and their words. `contraction` computes them once for a graph, and
`Hierarchy` holds them. `CustomizedHierarchy` adds one metric's weights: its methods call the
kernels of `customization`, `updates`, `search`, `unpacking` and `matrix`.
"""
