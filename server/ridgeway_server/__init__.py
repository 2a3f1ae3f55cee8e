"""The server and the command line. Nothing in this package is public.

`cli` parses the command, and `app` starts and stops the server. Requests arrive through
`transport`, `workers` shares snapshots with worker processes, and `storage` keeps the change log.
"""
