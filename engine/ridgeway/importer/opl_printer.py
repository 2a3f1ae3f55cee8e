"""A program that prints an OpenStreetMap file as OPL: python opl_printer.py FILE FORMAT

It prints the ways with a `highway` or `route` tag and the relations with a `type` first, and then
all nodes. Its reader thus knows which nodes it needs by the time that they come. It imports nothing
of Ridgeway, so that it starts quickly.
"""

import os
import sys

import osmium

DAMAGED = 65  # the exit status for a file that cannot be read


def print_objects(source: osmium.io.File, kinds: osmium.osm.osm_entity_bits) -> None:
    """Print the objects of some kinds, without the ways and relations that cannot matter."""
    filters = osmium.filter.KeyFilter("highway", "route"), osmium.filter.KeyFilter("type")
    filters[0].enable_for(osmium.osm.WAY)
    filters[1].enable_for(osmium.osm.RELATION)
    output = osmium.io.File("-", "opl,add_metadata=version")
    with osmium.io.Reader(source, kinds) as reader, osmium.SimpleWriter(output) as writer:
        osmium.apply(reader, *filters, writer)


if __name__ == "__main__":
    try:
        for wanted in (osmium.osm.WAY | osmium.osm.RELATION, osmium.osm.NODE):
            print_objects(osmium.io.File(*sys.argv[1:]), wanted)
    except (RuntimeError, ValueError, OSError, osmium.InvalidLocationError) as error:
        print(error, file=sys.stderr, flush=True)
        os._exit(DAMAGED)  # at once, since the destructor of a failed writer aborts
