"""Customizable contraction hierarchies, built like a sparse LU factorization over (min, +)."""
