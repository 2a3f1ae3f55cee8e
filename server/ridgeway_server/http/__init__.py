"""OSRM's HTTP API and the map page. Both only translate onto the methods of `Router`."""
