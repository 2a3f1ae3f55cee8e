"""Makes up GPS traces along known paths."""

import numpy as np

from support.town import METRES_PER_DEGREE


def along(corners):
    """Return the metres from the first of some locations to each."""
    corners = np.array(corners)
    steps = np.diff(corners, axis=0) * (np.cos(np.radians(corners[0, 1])), 1) * METRES_PER_DEGREE
    return np.append(0, np.cumsum(np.hypot(*steps.T)))


def shifted(locations, east=0, north=0):
    """Return locations that are moved by so many metres."""
    locations = np.array(locations, float)
    scale = np.cos(np.radians(locations.flat[1]))
    return locations + np.stack(np.broadcast_arrays(east / scale, north), -1) / METRES_PER_DEGREE


def drive(corners, every=5.0, kmh=36.0, noise=0.0, seed=0, start=0.0):
    """Return the points and times of a steady drive through some locations, with both ends."""
    metres, corners = along(corners), np.array(corners)
    times = np.append(np.arange(0, end := 3.6 * metres[-1] / kmh - 1e-6, every), end)
    points = np.column_stack([np.interp(times * kmh / 3.6, metres, axis) for axis in corners.T])
    return shifted(
        points, *np.random.default_rng(seed).normal(0, noise, (2, len(times)))
    ), start + times


def write_csv(path, trips):
    """Write pairs of points and times as a file of trips, and return its path."""
    lines = (
        f"{number},{time:.2f},{lon:.7f},{lat:.7f}\n"
        for number, (points, times) in enumerate(trips, 1)
        for (lon, lat), time in zip(points, times, strict=True)
    )
    path.write_text("trip_id,time,lon,lat\n" + "".join(lines))
    return path
