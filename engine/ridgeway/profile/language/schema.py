"""The pydantic models that define the profile language.

Their docstrings become the descriptions in profiles/common/schema.json, which `make stubs` writes.
The defaults that express a policy are in profiles/common/defaults.yaml.
"""

import math
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from ridgeway.hierarchy.names import HierarchyName
from ridgeway.network.vocabulary import (
    FERRY_ROUTES,
    FOOTWAYS,
    GOODS_CATEGORIES,
    HIGHWAYS,
    MOTORIZED,
    PATHS,
    VEHICLE_CLASSES,
    classes_of,
)
from ridgeway_api import limits
from ridgeway_api.errors import suggest
from ridgeway_api.geojson import to_multipolygon

VERSION = 1
ROAD_CLASSES = (*HIGHWAYS, *PATHS, *FOOTWAYS, *FERRY_ROUTES)


def _one_of(names: tuple[str, ...], what: str) -> AfterValidator:
    """Return a validator that accepts only `names`, and suggests the nearest for any other."""

    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"{name!r} is no {what}; {suggest(name, names)}")
        return name

    return AfterValidator(check)


def _check_name(name: str) -> str:
    letters = name.replace("-", "").replace("_", "")
    is_plain = letters.isascii() and letters.isalnum() and name[0].isalnum()
    if not is_plain or len(name) > limits.PROFILE_NAME:
        allowed = f"up to {limits.PROFILE_NAME} letters, digits, - and _"
        raise ValueError(f"use {allowed}, starting with a letter or digit")
    return name


def _check_tunnel_code(code: str) -> str:
    code = code.strip("() ").upper()
    if not re.fullmatch(r"-|[B-E](/[C-E])?|B1000C|C5000D", code):
        raise ValueError("must be an ADR tunnel restriction code: B, C, D, E, one like D/E, or -")
    return code


def _none_if_false(wanted: str) -> Callable[[Any], Any]:
    """Return a validator that turns false into None, and refuses all else but a mapping."""

    def check(value: Any) -> Any:
        if isinstance(value, str | bool) and str(value).lower() in ("false", "no", "off"):
            return None
        if not isinstance(value, dict | BaseModel):
            raise ValueError(f"give {wanted}, or false")
        return value

    return check


def _read_traffic(value: Any) -> Any:
    try:
        return value if value == "closures" else TypeAdapter(bool).validate_python(value)
    except ValidationError:
        raise ValueError("must be true, false or closures") from None


_Scalar = str | bool | float  # the types that an editor's YAML 1.1 parser gives a tag's value
Texts = Annotated[
    list[str],
    BeforeValidator(
        lambda value: [value] if isinstance(value, str) else value, _Scalar | list[_Scalar]
    ),
]
Name = Annotated[str, AfterValidator(_check_name)]
RoadClass = Annotated[
    str, _one_of(ROAD_CLASSES, "class of road"), Field(json_schema_extra={"enum": [*ROAD_CLASSES]})
]
VehicleClass = Annotated[
    str,
    _one_of(VEHICLE_CLASSES, "class of vehicle"),
    Field(json_schema_extra={"enum": [*VEHICLE_CLASSES]}),
]
TunnelCode = Annotated[str, AfterValidator(_check_tunnel_code)]
Size = Annotated[float, Field(gt=0, le=1000)]
Speed = Annotated[float, Field(ge=0.1, le=1000)]
Factor = Annotated[float, Field(ge=0.01, le=1000)]
Price = Annotated[float, Field(ge=0, le=1e6)]
Seconds = Annotated[float, Field(ge=0, le=36000)]
Timed = Literal["ignore", "obey"]


class Section(BaseModel):
    """A mapping with a fixed set of keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class Vehicle(Section):
    """The vehicle that is routed. A size that is not given meets every limit."""

    vehicle_class: VehicleClass = Field("motorcar", alias="class")
    """The OpenStreetMap access key for this type of vehicle, such as `hgv`."""
    height: Size | None = None
    """The height in metres."""
    width: Size | None = None
    """The width in metres."""
    length: Size | None = None
    """The length in metres."""
    weight: Size | None = None
    """The total weight in tonnes."""
    axle_load: Size | None = None
    """The load on one axle in tonnes."""
    axles: Annotated[int, Field(ge=1, le=100)] | None = None
    """The number of axles, those of a trailer included."""
    trailer: bool = False
    """Whether it pulls a trailer. An `hgv` with one is an `hgv_articulated`."""
    hazmat: bool = False
    """Whether it carries dangerous goods."""
    tunnel_code: TunnelCode | None = None
    """The ADR tunnel restriction code of its dangerous goods, such as D or D/E; - for none."""
    max_speed: Speed | None = None
    """The top speed in km/h. It caps posted and live speeds."""

    @property
    def is_motorized(self) -> bool:
        """Whether it is neither a bicycle nor a pedestrian, which need a map with paths."""
        return self.vehicle_class in MOTORIZED

    @property
    def is_dangerous(self) -> bool:
        """Whether it carries dangerous goods, which a tunnel code implies."""
        return self.hazmat or self.tunnel_code is not None

    @property
    def has_trailer(self) -> bool:
        """Whether it pulls a trailer, which its class may imply."""
        return self.trailer or self.vehicle_class == "hgv_articulated"

    @property
    def classes(self) -> list[str]:
        """The OpenStreetMap access keys that apply to it, the most general first."""
        is_articulated = self.vehicle_class == "hgv" and self.trailer
        classes = classes_of("hgv_articulated" if is_articulated else self.vehicle_class)[::-1]
        if "hgv" in classes or "goods" in classes:
            weight = self.weight or (math.inf if "hgv" in classes else 0)
            classes.append(next(name for name, most in GOODS_CATEGORIES.items() if weight <= most))
        return classes


MAX_SECONDS_PER_TOLL_KM = 10_000
_REFERENCE_SPEED = 50  # km/h at which costs per km are converted to a cost per second


class Cost(Section):
    """The weight of a route, which the search minimizes."""

    per_second: Price = 1
    """The weight of one second of travel."""
    per_km: Price = 0
    """The weight of one kilometre."""
    per_toll_km: Price = 0
    """The weight of one kilometre of toll road, in addition to `per_km`."""
    inherit_penalties: bool = True
    """false drops the `penalty` of the rules of the profiles that this one extends."""

    @property
    def is_free(self) -> bool:
        """Whether time and distance both cost practically nothing, so that all routes would tie."""
        return self.per_second + self.per_km < 1e-9

    def of_a_second(self, on_toll_road: bool = False) -> float:
        """Return the weight of a second of driving, at a middling speed."""
        per_km = self.per_km + self.per_toll_km * on_toll_road
        return self.per_second + per_km * _REFERENCE_SPEED / 3600

    def why_too_coarse(self) -> str:
        """Return why weights cannot hold both the tolls and fine times, or "" if they can."""
        if self.per_toll_km <= (most := MAX_SECONDS_PER_TOLL_KM * self.of_a_second()):
            return ""
        return (
            f"may be at most {most:g}, the weight of {MAX_SECONDS_PER_TOLL_KM:,} seconds of "
            "driving; to keep off toll roads, avoid or close them"
        )


class Access(Section):
    """How access tags are read. A value in neither list closes the road."""

    open: Texts = []
    """Values that let the vehicle through."""
    ends_only: Texts = []
    """Values that let the vehicle in only to start or end a trip."""
    ends_only_penalty: Seconds = 0
    """The weight added for entering an `ends_only` road, in seconds of driving."""
    by_permission: list[RoadClass] = []
    """Classes of road that are closed unless a tag for this kind of vehicle opens them."""
    reserved_for: Texts = []
    """Keys such as `hov`, whose value `designated` keeps this vehicle off a road or lane."""
    passable_barriers: Texts = []
    """Values of `barrier`, or kinds like `bollard=rising`, that are open without an access tag."""
    timed: Timed = "ignore"
    """Whether closures and limits that apply only at certain times are ignored or always obeyed."""


class Turns(Section):
    """Turn durations. A gentle turn takes a part of its value, and a sharp one up to 1.5 times."""

    u_turn: Seconds = 0
    """Seconds for a U-turn."""
    u_turn_penalty: Factor | None = None
    """Makes a U-turn on one road weigh so many times its seconds of driving, whatever the cost."""
    across_traffic: Seconds = 0
    """Seconds for a right-angled turn across oncoming traffic."""
    with_traffic: Seconds = 0
    """Seconds for a right-angled turn towards the driving side."""
    signal: Seconds = 0
    """Seconds for passing a traffic signal."""
    stop: Seconds = 0
    """Seconds for passing a stop sign."""
    give_way: Seconds = 0
    """Seconds for passing a sign to give way."""
    crossing: Seconds = 0
    """Seconds for passing a pedestrian crossing or a level crossing."""
    bump: Seconds = 0
    """Seconds for passing a speed bump, or other traffic calming on a node."""
    driving_side: Literal["right", "left"] | None = None
    """The side that traffic keeps to where no tag says so. By default it is the country's."""
    timed: Timed = "obey"
    """Whether turn restrictions that apply only at certain times are ignored or always obeyed."""


class Slowdown(Section):
    """How towns and bends lower the speed of a limit or a class of road. Rules come after it."""

    town_speed: Annotated[float, Field(ge=0, le=1000)] = 0
    """The km/h to which faster roads fall in the densest town; 0 for no such slowdown."""
    town_junctions: Annotated[float, Field(ge=1, le=10_000)] = 200
    """The junctions per km² of such a town. Half as many add half as much time."""
    bend_acceleration: Annotated[float, Field(ge=0, le=100)] = 0
    """The sideways acceleration that drivers accept in bends, in m/s²; 0 for no such slowdown."""
    shares: dict[RoadClass, Annotated[float, Field(ge=0, le=1)]] = Field(
        {}, json_schema_extra={"propertyNames": {"enum": [*ROAD_CLASSES]}}
    )
    """By class of road, the share of the added time that counts: 1, or on motorways 0."""


class Pushing(Section):
    """How a bicycle is pushed where it may not be ridden, but a pedestrian may go."""

    speed: Speed = 5
    """The most km/h while it is pushed."""
    penalty: Factor = 1
    """Multiplies the weight of such a way."""
    classes: list[RoadClass] = []
    """The classes in `access.by_permission` on which it may be pushed."""


class Condition(Section):
    """A test of one tag. Numbers are in metres, tonnes, km/h or seconds, depending on the key."""

    one_of: Texts | None = Field(None, alias="is")
    """The tag must have one of these values; "*" matches any."""
    none_of: Texts | None = Field(None, alias="not")
    """The tag must have none of these values, or be absent."""
    below: float | None = None
    """The tag must be a lower number."""
    above: float | None = None
    """The tag must be a higher number."""
    at_most: float | None = None
    """The tag must be this number or a lower one."""
    at_least: float | None = None
    """The tag must be this number or a higher one."""

    @model_validator(mode="after")
    def _check_has_test(self) -> Self:
        if all(value is None for _, value in self):
            raise ValueError('give a value, a list, "*", or a test such as {not: x} or {below: 3}')
        return self


Conditions = dict[
    str,
    Annotated[
        Condition,
        BeforeValidator(
            lambda value: value if isinstance(value, dict | Condition) else {"is": value},
            _Scalar | list[_Scalar] | Condition,
        ),
    ],
]


class Rule(Section):
    """Changes the ways, or the nodes, that meet all its conditions. Rules apply in order."""

    when: Conditions | None = None
    """Conditions on the tags of a way."""
    when_node: Conditions | None = None
    """Conditions on the tags of a node."""
    area: Annotated[dict[str, Any], AfterValidator(to_multipolygon)] | None = None
    """GeoJSON polygons. The rule applies only to the segments that touch them."""
    bend_radius: Size | None = None
    """The rule applies only to roads whose mean bend has at most this radius, in metres."""
    speed: Speed | None = None
    """Sets the speed, in km/h."""
    speed_factor: Factor | None = None
    """Multiplies the speed."""
    max_speed: Speed | None = None
    """Caps the speed, including live speeds, in km/h."""
    penalty: Factor | None = None
    """Multiplies the weight of a way, but not its duration."""
    delay: Seconds | None = None
    """Seconds added for passing a node."""
    closed: bool | None = None
    """true closes. false overrides access tags and earlier rules, but no one-way or size limit."""
    ends_only: bool | None = None
    """true keeps through traffic off an open way or node, as `access=destination` does."""
    snap: bool | None = None
    """false keeps waypoints from snapping to a way while another is within their radius."""

    @model_validator(mode="after")
    def _check_effects(self) -> Self:
        given = {name for name, value in self if value is not None}
        allowed = ["speed", "speed_factor", "max_speed", "penalty", "closed", "ends_only", "snap"]
        if "when_node" in given:
            allowed = ["delay", "closed", "ends_only"]
            effects = given - {"when_node"}
        elif (effects := given - {"when", "area", "bend_radius"}) == given:
            raise ValueError(
                "say where the rule applies, with when, when_node, area or bend_radius"
            )
        if not effects or effects - set(allowed):
            problem = f"{min(effects - set(allowed))} does not fit" if effects else "no effect in"
            kind = "nodes" if "when_node" in given else "ways"
            raise ValueError(f"{problem} a rule on {kind}; use one of: {', '.join(allowed)}")
        return self


class Profile(Section):
    """A Ridgeway vehicle profile."""

    version: int = Field(VERSION, ge=1)
    """The version of the profile language."""
    name: Name
    """The name by which requests ask for it."""
    extends: Name | None = None
    """The parent profile. Mappings are merged with the parent's, and rules follow its rules."""
    vehicle: Vehicle = Vehicle.model_validate({})
    cost: Cost = Cost()
    speeds: dict[RoadClass, Annotated[float, Field(ge=0, le=1000)]] = Field(
        {}, json_schema_extra={"propertyNames": {"enum": [*ROAD_CLASSES]}}
    )
    """km/h by class of road, where no limit is posted. A class without a speed is closed."""
    slowdown: Annotated[
        Slowdown | None,
        BeforeValidator(
            _none_if_false("figures such as {town_speed: 20}"), Slowdown | Literal[False]
        ),
    ] = None
    """false drives at the posted limit or the speed of the class everywhere."""
    access: Access = Access()
    pushing: Annotated[
        Pushing | None,
        BeforeValidator(_none_if_false("figures such as {speed: 5}"), Pushing | Literal[False]),
    ] = None
    """false never pushes."""
    rules: list[Rule] = Field([], max_length=limits.PROFILE_RULES)
    turns: Annotated[
        Turns | None,
        BeforeValidator(_none_if_false("turn costs such as {u_turn: 60}"), Turns | Literal[False]),
    ] = Turns()
    """false routes on the junction graph, without turn costs or turn restrictions."""
    traffic: Annotated[
        bool | Literal["closures"], BeforeValidator(_read_traffic, bool | Literal["closures"])
    ] = True
    """closures ignores live and typical speeds. false ignores closures too."""
    hierarchy: HierarchyName = "cch"
    """The hierarchy that routes are searched in. While another is being built, cch is used."""

    @field_validator("version")
    @classmethod
    def _check_version(cls, version: int) -> int:
        if version > VERSION:
            raise ValueError(f"this Ridgeway reads profiles up to version {VERSION}; upgrade it")
        return version
