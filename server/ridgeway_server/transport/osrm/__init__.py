"""OSRM's HTTP API, translated onto the methods of `Router`.

`query` and `post_body` parse a request, `services` answers it, and `routes` formats the routes.
"""
