"""What OSRM's API and the map page share: connections, admission and JSON."""
