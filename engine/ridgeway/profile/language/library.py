"""Profiles that extend each other, and those that come with Ridgeway."""

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ridgeway.profile.language.document import Document, read_document
from ridgeway.profile.language.schema import Profile, Rule
from ridgeway_api.errors import InputError, suggest
from ridgeway_api.text_files import read_profile


@dataclass(frozen=True)
class Resolved:
    """A profile with all that it inherits, and the `file:line` of each of its rules."""

    profile: Profile
    rule_lines: tuple[str, ...]


def bundled_folder() -> Path:
    """The profiles inside the wheel, or those of the checkout in an editable install."""
    inside = Path(__file__).with_name("bundled")
    return inside if inside.is_dir() else Path(__file__).parents[4] / "profiles"


@functools.cache
def bundled() -> Mapping[str, Document]:
    """The profiles that every router starts with."""
    paths = sorted(profile_files(bundled_folder()), key=lambda path: path.stem)
    return {path.stem: read_document(read_profile(path), path.name) for path in paths}


@functools.cache
def _defaults() -> Document:
    return read_document(
        read_profile(bundled_folder() / "common" / "defaults.yaml"), "defaults.yaml"
    )


def profile_files(folder: Path) -> list[Path]:
    """The YAML files of a folder, without an editor's hidden copies."""
    files = (path for path in folder.iterdir() if path.suffix.lower() in (".yaml", ".yml"))
    shown = (path for path in files if not path.name.startswith((".", "#")))
    # Path.is_file would raise for a link into a folder that may not be entered.
    return sorted(filter(os.path.isfile, shown))


def ancestry(document: Document, others: Mapping[str, Document]) -> list[Document]:
    """A document, the one among `others` that it extends, the one that this extends, and so on."""
    chain = [document]
    while parent := chain[-1].fields.get("extends"):
        names = [link.name for link in chain]
        where = chain[-1].where("extends")
        if parent in names:
            raise InputError(
                f"{document.where('extends')}: extends goes round in a cycle, "
                f"{' → '.join([*names, parent])}; extend another profile or choose another name",
                "profile",
            )
        if parent not in others:
            raise InputError(
                f"{where}: there is no profile {parent!r} to extend; {suggest(parent, others)}",
                "profile",
            )
        chain.append(others[parent])
    return chain


def resolve(document: Document, others: Mapping[str, Document]) -> Resolved:
    """Follow `extends` among `others`, down to the defaults."""
    chain = [_defaults(), *reversed(ancestry(document, others))]
    rules: list[Rule] = []
    lines: list[str] = []
    for link in chain:
        own = Profile.model_validate(link.fields)
        if not own.cost.inherit_penalties:
            rules = [rule.model_copy(update={"penalty": None}) for rule in rules]
        rules += own.rules
        lines += [link.where("rules", index) for index in range(len(own.rules))]
    fields = functools.reduce(_merge, (link.fields for link in chain))
    profile = Profile.model_validate(fields | {"rules": []}).model_copy(update={"rules": rules})
    if profile.cost.is_free:
        problem = "every route would be free; set per_second or per_km above 0"
        raise InputError(f"{document.where('cost')}: cost: {problem}", "profile")
    if not any(profile.speeds.values()):
        problem = "no class of road has a speed; add speeds, or `extends: car`"
        raise InputError(f"{document.where('speeds')}: speeds: {problem}", "profile")
    return Resolved(profile, tuple(lines))


def _merge(base: Any, change: Any) -> Any:
    if isinstance(base, dict) and isinstance(change, dict):
        return base | {key: _merge(base.get(key), value) for key, value in change.items()}
    return change
