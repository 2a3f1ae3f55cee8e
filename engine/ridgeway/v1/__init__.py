"""Keeps the gRPC stubs that a user generates from proto/ importable. It holds no code of ours.

protoc writes them to `ridgeway/v1/` in a folder of the user's. Python prefers the installed package
`ridgeway` to such a folder and would never look there, so this package does.
"""

import sys
from pathlib import Path

__path__ = [str(Path(folder, "ridgeway", "v1").absolute()) for folder in sys.path]
