"""Finds the side of the road that traffic keeps to, from the country in which a road lies."""

import numpy as np

from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.time_zones import country_of, zones_of
from ridgeway.runtime.arrays import Bools, frozen

# The ISO 3166 codes of the countries and territories that drive on the left.
_LEFT = """
    AG AI AU BB BD BM BN BS BT BW CC CK CX CY DM FJ FK GB GD GG GS GY HK ID IE IM IN JE JM JP KE KI
    KN KY LC LK LS MO MS MT MU MV MW MY MZ NA NF NP NR NU NZ PG PK PN SB SC SG SH SR SZ TC TH TK TL
    TO TT TV TZ UG VC VG VI WS ZA ZM ZW
"""


@cached_per_network
def keeps_left(network: Network) -> Bools:
    """Return for each road whether its country drives on the left."""
    names, of_road = zones_of(network)
    return frozen(np.array([country_of(name) in _LEFT.split() for name in names]).take(of_road))
