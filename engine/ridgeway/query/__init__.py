"""One module for each request that reads the state: route, matrix, isochrone and the others.

Each takes a request and a `View` of one revision, checks the request, and returns its result.
"""
