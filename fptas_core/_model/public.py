"""Public classes name their public module, in `repr`, in tracebacks and in new pickles."""

from collections.abc import Mapping


def publish(namespace: Mapping[str, object]) -> None:
    """Call it with the `globals()` of a public module, once everything has been imported."""
    for value in namespace.values():
        if isinstance(value, type) and value.__module__.startswith(f"{namespace['__name__']}._"):
            value.__module__ = str(namespace["__name__"])
