"""The handlers that deploy, check, list, roll back and remove profiles."""

import hashlib
import time
from typing import Any

from ridgeway.commands.profile_report import check_on_map, warnings_on_map
from ridgeway.network.network import Network
from ridgeway.profile.language import library
from ridgeway.profile.language.catalog import Catalog, History
from ridgeway.profile.language.document import Document, read_document
from ridgeway.state.changes import Change
from ridgeway.state.writer import Writer
from ridgeway_api import requests
from ridgeway_api.requests import Answer
from ridgeway_api.results import ProfileCheck, ProfileVersion, Removal


def deploy(request: requests.DeployProfileRequest, writer: Writer) -> Answer[ProfileVersion]:
    """Commit a new version of a profile, and return that version with its warnings.

    Nothing is committed if the text equals that of the current version.
    """
    document = library.document_of(request.text, request.file_name)

    def current() -> tuple[ProfileVersion, Catalog, Network]:
        return _current_version(writer, document.name), writer.state.catalog, writer.network

    def work() -> tuple[ProfileVersion, Catalog, Network]:
        catalog = writer.state.catalog
        history = catalog.history_after_deploy(document)
        if document.name not in catalog.documents or history != catalog.history(document.name):
            _commit_history(writer, document.name, history)
        return current()

    (version, catalog, network), *_ = writer.transact_once(request, work, lambda _: current())
    version.warnings = _deployed_warnings(document, catalog, network)
    return Answer(version, version.revision, version.map_id)


def roll_back(request: requests.RollbackProfileRequest, writer: Writer) -> Answer[ProfileVersion]:
    """Remove the latest version of a profile, and return the version that is then current."""

    def work() -> ProfileVersion:
        _commit_history(
            writer, request.name, writer.state.catalog.history_after_rollback(request.name)
        )
        return _current_version(writer, request.name)

    return writer.transact_once(request, work, lambda _: _current_version(writer, request.name))


def remove(request: requests.RemoveProfileRequest, writer: Writer) -> Answer[Removal]:
    """Remove a profile with all its versions."""

    def work() -> Removal:
        _commit_history(
            writer, request.name, writer.state.catalog.history_after_removal(request.name)
        )
        return writer.removal(1)

    return writer.transact_once(request, work, writer.removal)


def list_all(request: requests.ListProfilesRequest, writer: Writer) -> Answer[list[ProfileVersion]]:
    """Return the current version of each profile."""
    return writer.transact(
        lambda: [_current_version(writer, name) for name in writer.state.catalog.documents]
    )


def check(request: requests.CheckProfileRequest, writer: Writer) -> Answer[ProfileCheck]:
    """Evaluate a profile on the map without deploying it, and without blocking the writer."""
    with writer.lock:
        network = writer.network
        catalog = writer.state.catalog
        header = writer.header()
    document = library.document_of(request.text, request.file_name)
    chain, resolved = catalog.ancestry(document), catalog.resolve_new(document)
    return Answer(check_on_map(network, chain, resolved, header[0]), *header)


def sync_file(writer: Writer, file: str, text: str | None) -> list[str]:
    """Deploy a watched file and return its warnings, or withdraw the file if `text` is None.

    The catalog records each file's hash, and an unchanged file is skipped. So a restart does not
    undo a deployment or a rollback that came after the file was deployed.
    """
    document = None if text is None else read_document(text, file)
    entry = document and [document.name, hashlib.sha256(document.text.encode()).hexdigest()]

    def work() -> None:
        catalog = writer.state.catalog
        if (before := catalog.files.get(file)) == entry:
            return
        files = {name: known for name, known in catalog.files.items() if name != file}
        if document and entry:
            _commit_history(
                writer, document.name, catalog.history_after_deploy(document), files | {file: entry}
            )
        elif before:
            is_moved = any(name == before[0] for name, _ in files.values())
            history = catalog.history_after_file_removal(before[0], "" if is_moved else file)
            _commit_history(writer, before[0], history, files)

    with writer.lock:
        writer.transact(work)
        catalog, network = writer.state.catalog, writer.network
    return _deployed_warnings(document, catalog, network) if document else []


def _deployed_warnings(document: Document, catalog: Catalog, network: Network) -> list[str]:
    """Return the warnings about a document, or none if it is no longer the deployed version.

    This reads the whole map, so call it without the writer's lock.
    """
    deployed = catalog.documents.get(document.name)
    if deployed is None or deployed.text != document.text:
        return []
    return warnings_on_map(network, catalog.ancestry(document), catalog.resolved[document.name])


def _current_version(writer: Writer, name: str) -> ProfileVersion:
    version = writer.state.catalog.history(name)[-1]["version"]
    document = writer.state.catalog.documents[name]
    extends = document.fields.get("extends") or ""
    return ProfileVersion(name, version, extends, document.text, *writer.header())


def _commit_history(
    writer: Writer, name: str, history: History, files: dict[str, list[str]] | None = None
) -> None:
    """Commit a profile's new list of versions, and the new table of watched files if given."""
    details: dict[str, Any] = {"name": name, "history": history, "files": files}
    details["serial"] = writer.state.catalog.serial
    writer.commit(Change("profile", time.time(), details))
