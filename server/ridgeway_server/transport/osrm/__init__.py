"""OSRM's HTTP API, translated onto the methods of `Router`."""
