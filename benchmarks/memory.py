"""The memory of processes, on Linux."""

from pathlib import Path

GIBIBYTE = 2**30


def memory_bytes(field: str, process: int | str = "self") -> int:
    """Return a field of /proc/PID/status, such as VmRSS, the resident size, or VmHWM, its peak."""
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(field))


def gibibytes(size: float) -> str:
    """Format a number of bytes in GiB."""
    return f"{size / GIBIBYTE:.2f} GiB"
