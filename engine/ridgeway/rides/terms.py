"""Checks the times and seats of an offer or of a request for a ride."""

import math

from ridgeway_api import limits, requests
from ridgeway_api.errors import InputError
from ridgeway_api.times import explain_out_of_range, is_out_of_range


def check_terms(request: requests.AddOfferRequest | requests.MatchRideRequest) -> None:
    """Refuse a window of time, or a number of seats, that is out of range."""
    for name, given in (("earliest", request.earliest or None), ("latest", request.latest)):
        if given is None:
            continue
        if math.isnan(given):
            raise InputError(f"{name} must be a Unix time in seconds", name)
        if is_out_of_range(given):
            raise InputError(explain_out_of_range(name, given), name)
    if request.latest is not None and request.latest < (request.earliest or 0):
        raise InputError("latest is before earliest", "latest")
    if request.seats is not None and not 1 <= request.seats <= limits.SEATS:
        raise InputError(f"seats must be from 1 to {limits.SEATS:,}", "seats")
