"""How calls arrive: admission and access, then gRPC, OSRM's HTTP API and the map page."""
