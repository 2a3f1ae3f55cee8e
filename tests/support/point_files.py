"""Reads a file of points as the commands do, but without asking a server for their roads."""

from ridgeway_server.cli.point_files import named_points, read_entries, refuse_bad_entries


def read_points(path, encoding=None):
    entries = read_entries(path, encoding)
    refuse_bad_entries(entries)
    return named_points(entries)
