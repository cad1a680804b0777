"""This module loads Numba ahead of time, in a process that will fork many jobs."""


def load_compiler() -> None:
    """Do the second of work that Numba does before it loads its first kernel. Touches no GPU."""
    from numba.core.registry import cpu_target

    from solarnu.kernels.cpu import earth, nearest, shells, splines, sun  # noqa: F401

    cpu_target.target_context.refresh()
