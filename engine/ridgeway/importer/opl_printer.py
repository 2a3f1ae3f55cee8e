"""A program that prints an OpenStreetMap file as OPL: python opl_printer.py FILE FORMAT WHICH

It prints the ways with a `highway` or `route` tag and the relations with a `type` first, and then
all nodes. Its reader thus knows which nodes it needs by the time that they come. It imports nothing
of Ridgeway, so that it starts quickly.

If WHICH is `all`, or the file's header says that it has several versions of its objects, no way or
relation is left out: the version that deletes a road, or makes it something else, has no such tag.
"""

import os
import sys

import osmium

DAMAGED = 65  # the exit status for a file that cannot be read


def print_objects(
    source: osmium.io.File, kinds: osmium.osm.osm_entity_bits, prints_all: bool
) -> None:
    """Print the objects of some kinds, without the ways and relations that cannot matter."""
    filters = osmium.filter.KeyFilter("highway", "route"), osmium.filter.KeyFilter("type")
    filters[0].enable_for(osmium.osm.WAY)
    filters[1].enable_for(osmium.osm.RELATION)
    output = osmium.io.File("-", "opl,add_metadata=version,locations_on_ways=true")
    with osmium.io.Reader(source, kinds) as reader, osmium.SimpleWriter(output) as writer:
        prints_all |= reader.header().has_multiple_object_versions
        osmium.apply(reader, *(() if prints_all else filters), writer)


if __name__ == "__main__":
    try:
        for wanted in (osmium.osm.WAY | osmium.osm.RELATION, osmium.osm.NODE):
            print_objects(osmium.io.File(*sys.argv[1:3]), wanted, sys.argv[3] == "all")
    except (RuntimeError, ValueError, OSError, osmium.InvalidLocationError) as error:
        print(error, file=sys.stderr, flush=True)
        os._exit(DAMAGED)  # at once, since the destructor of a failed writer aborts
