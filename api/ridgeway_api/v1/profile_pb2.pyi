from ridgeway_api.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ProfileVersion(_message.Message):
    __slots__ = ("name", "version", "extends", "text", "warnings")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    EXTENDS_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    name: str
    version: int
    extends: str
    text: str
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., version: _Optional[int] = ..., extends: _Optional[str] = ..., text: _Optional[str] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class DeployProfileRequest(_message.Message):
    __slots__ = ("text", "file_name")
    TEXT_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    text: str
    file_name: str
    def __init__(self, text: _Optional[str] = ..., file_name: _Optional[str] = ...) -> None: ...

class DeployProfileResponse(_message.Message):
    __slots__ = ("profile", "revision", "map_id")
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    profile: ProfileVersion
    revision: int
    map_id: str
    def __init__(self, profile: _Optional[_Union[ProfileVersion, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class CheckProfileRequest(_message.Message):
    __slots__ = ("text", "file_name")
    TEXT_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    text: str
    file_name: str
    def __init__(self, text: _Optional[str] = ..., file_name: _Optional[str] = ...) -> None: ...

class RuleCount(_message.Message):
    __slots__ = ("rule", "edges")
    RULE_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    rule: str
    edges: int
    def __init__(self, rule: _Optional[str] = ..., edges: _Optional[int] = ...) -> None: ...

class ProfileCheck(_message.Message):
    __slots__ = ("name", "open_edges", "edges", "rules", "warnings")
    NAME_FIELD_NUMBER: _ClassVar[int]
    OPEN_EDGES_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    name: str
    open_edges: int
    edges: int
    rules: _containers.RepeatedCompositeFieldContainer[RuleCount]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., open_edges: _Optional[int] = ..., edges: _Optional[int] = ..., rules: _Optional[_Iterable[_Union[RuleCount, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class CheckProfileResponse(_message.Message):
    __slots__ = ("check", "revision", "map_id")
    CHECK_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    check: ProfileCheck
    revision: int
    map_id: str
    def __init__(self, check: _Optional[_Union[ProfileCheck, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class ListProfilesRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListProfilesResponse(_message.Message):
    __slots__ = ("profiles", "revision", "map_id")
    PROFILES_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    profiles: _containers.RepeatedCompositeFieldContainer[ProfileVersion]
    revision: int
    map_id: str
    def __init__(self, profiles: _Optional[_Iterable[_Union[ProfileVersion, _Mapping]]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class RollbackProfileRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class RollbackProfileResponse(_message.Message):
    __slots__ = ("profile", "revision", "map_id")
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    profile: ProfileVersion
    revision: int
    map_id: str
    def __init__(self, profile: _Optional[_Union[ProfileVersion, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class RemoveProfileRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class RemoveProfileResponse(_message.Message):
    __slots__ = ("removal", "revision", "map_id")
    REMOVAL_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    removal: _common_pb2.Removal
    revision: int
    map_id: str
    def __init__(self, removal: _Optional[_Union[_common_pb2.Removal, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...
