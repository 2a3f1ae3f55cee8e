"""The generated town of the demo and the tests: `town` lays it out, and `osm_xml` writes it."""
