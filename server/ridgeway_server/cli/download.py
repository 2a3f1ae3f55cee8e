"""Download a map that is given by its URL."""

import contextlib
import http.client
import shutil
import tempfile
import urllib.request
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from ridgeway.runtime.progress import step
from ridgeway_api.errors import InputError


@contextlib.contextmanager
def local_copy(source: str) -> Iterator[Path]:
    """Yield the path of a map. A URL is downloaded to a file that is deleted after the block."""
    if not source.lower().startswith(("http://", "https://")):
        yield Path(source)
        return
    with tempfile.TemporaryDirectory(prefix="ridgeway-") as folder:
        try:
            path = Path(folder, PurePosixPath(urlsplit(source).path).name.strip(".") or "map")
            request = urllib.request.Request(source, headers={"User-Agent": "ridgeway"})
            with urllib.request.urlopen(request, timeout=60) as reply, path.open("wb") as file:
                size = f" ({reply.length / 1e6:,.1f} MB)" if reply.length else ""
                with step(f"Downloading {path.name}{size}"):
                    shutil.copyfileobj(reply, file)
                if reply.length:
                    raise OSError(f"the last {reply.length:,} bytes never came")
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise InputError(f"cannot download {source}: {error}", "map") from None
        yield path
