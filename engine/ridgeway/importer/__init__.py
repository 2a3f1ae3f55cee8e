"""Reads map files, and builds a `Network` from them."""
