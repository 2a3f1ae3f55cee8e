"""What `Router` and `Client` have in common: methods, requests and results. It needs no numba."""
