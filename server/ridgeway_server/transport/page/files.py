"""The files of the map page, and of Leaflet, which it uses."""

import functools
import mimetypes
from pathlib import Path
from urllib.parse import urlsplit

from xstatic.pkg import leaflet

from ridgeway_server.transport.http.messages import Reply, json_reply

_OWN = Path(__file__).with_name("static")
_FOLDERS = {"/page/": _OWN, "/page/leaflet/": Path(leaflet.BASE_DIR)}


def index(basemap: str) -> Reply:
    """Return the page itself. It may load images from the basemap's host, and the rest here."""
    url = urlsplit(basemap.replace("{s}", "*"))
    images = f"{url.scheme}://{url.netloc}" if url.netloc else ""
    policy = f"default-src 'self'; img-src 'self' data: {images}; frame-ancestors 'none'"
    reply = static_file("/page/index.html")
    reply.headers += f"content-security-policy: {policy}\r\n".encode()
    return reply


def static_file(path: str) -> Reply:
    """Return the file with this path in its URL, or a reply of 404."""
    if (file := _files().get(path)) is None:
        return json_reply(404, {"message": "there is no such file"})
    kind = mimetypes.guess_type(file)[0] or "application/octet-stream"
    charset = "; charset=utf-8" if kind.startswith("text/") else ""
    return Reply(200, file.read_bytes(), f"content-type: {kind}{charset}\r\n".encode())


@functools.cache
def _files() -> dict[str, Path]:
    """Return all files that are served, by path. A URL can name no other."""
    return {
        prefix + file.relative_to(folder).as_posix(): file
        for prefix, folder in _FOLDERS.items()
        for file in folder.rglob("*")
        if file.is_file()
    }
