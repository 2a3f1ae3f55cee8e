"""The `warm-up` command."""

import time

import click


@click.command("warm-up")
def warm_up() -> None:
    """Compile all kernels for this CPU, so that no server or command has to.

    They are kept in RIDGEWAY_CACHE_DIR, or else in the user's cache folder.
    """
    from ridgeway.runtime import kernel_cache
    from ridgeway_api.errors import InputError
    from ridgeway_server.app import warm_up
    from ridgeway_server.cli.progress import showing_progress

    if not kernel_cache.is_writable():
        problem = f"kernels cannot be kept in {kernel_cache.root()}"
        raise InputError(f"{problem}; set RIDGEWAY_CACHE_DIR to a folder that can be written")
    start = time.perf_counter()
    with showing_progress():
        for count, name in enumerate(warm_up.warm_up(), 1):
            seconds = time.perf_counter() - start
            click.echo(f"{count} of {len(warm_up.GROUPS)}: {name} ({seconds:.0f} s)")
    click.echo(f"All kernels are in {kernel_cache.root()}")
