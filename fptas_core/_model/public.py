"""How a public module offers what the private ones define."""

from collections.abc import Callable, Mapping
from importlib import import_module


def publish(namespace: Mapping[str, object]) -> None:
    """Make the classes in a module's `globals()` name it in reprs, tracebacks and pickles."""
    for value in namespace.values():
        if isinstance(value, type) and value.__module__.startswith(f"{namespace['__name__']}._"):
            value.__module__ = str(namespace["__name__"])


def load_on_first_use(
    namespace: dict[str, object], names_by_module: Mapping[str, list[str]]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A module's `__getattr__` and `__dir__`, so that its import does not wait for these names."""
    homes = {name: home for home, names in names_by_module.items() for name in names}

    def get(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        module = import_module(f"{namespace['__name__']}.{homes[name]}")
        return namespace.setdefault(name, getattr(module, name))

    return get, lambda: sorted({*namespace, *homes})
