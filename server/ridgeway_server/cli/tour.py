"""The steps that `ridgeway demo` shows, run through a real client."""

import itertools

from rich.console import Console

from ridgeway_api.methods import Methods
from ridgeway_server.cli.output import format_distance, format_duration
from ridgeway_server.demo import town

VAN = """\
name: van
extends: car
vehicle: {class: goods, height: 3.4, weight: 3.5, max_speed: 110}
"""


def tour(client: Methods, console: Console) -> None:
    """Print the routes of a car and a truck, then jam a bridge, and then deploy a profile."""
    names = [way.tags["name"] for way in town.ways()]
    bridge = town.way_id("Old Bridge")

    def show(profile: str) -> None:
        route = client.route(town.TRIP, profile)
        assert route
        streets = [name for name, _ in itertools.groupby(names[way - 1] for way in route.way_ids)]
        figures = f"{format_duration(route.duration):>11} {format_distance(route.distance):>8}"
        console.print(f"   [bold]{profile:<6}[/]{figures}  {' → '.join(streets)}")

    console.print("\n[bold cyan]1. A car and a truck cross the river.")
    show("car")
    show("truck")
    reason = client.explain(bridge, "truck").forward.reason
    console.print(f"   Old Bridge is closed to the truck by {reason}.")

    console.print("\n[bold cyan]2. Traffic on Old Bridge slows to 3 km/h.")
    client.push_traffic([{"way": bridge, "speed": 3}])
    show("car")
    client.clear_traffic()
    console.print("   The jam clears.")
    show("car")

    console.print("\n[bold cyan]3. A tall van is deployed while the server runs.")
    console.print(*(f"   {line}" for line in VAN.splitlines()), sep="\n", style="dim", markup=False)
    client.deploy(VAN)
    show("van")
