"""The state that changes while serving, its one writer, and the snapshots that queries read.

Every write is a `Change` (`changes`). The `writer` appends it to the `change_log`, applies it to
the `state`, and has the `publisher` bring a spare set of arrays up to date (`buffers`). That
`snapshot` then goes into the `snapshot_store`, where queries pin it.
"""
