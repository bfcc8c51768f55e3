"""What the user has said about a test's samples, and what is found from it."""

from collections.abc import Sequence

from attrs import frozen

from fptas_core import InvalidInputError
from fptas_core._readers.table import Column, Table


@frozen
class SampleChoice:
    """The options of `fptas test` that bear on reading."""

    paired: bool = False
    ranks: bool = False
    omit_missing: bool = False
    columns: tuple[str, str] | None = None
    value: str | None = None
    group: str | None = None
    groups: tuple[str, str] | None = None
    pair: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.columns and (self.value or self.is_grouped):
            raise InvalidInputError("give either --columns, or --value and --group")
        if self.pair and not self.paired:
            raise InvalidInputError("--pair needs --paired")

    @property
    def is_grouped(self) -> bool:
        return bool(self.group or self.groups or self.pair)

    @property
    def headings(self) -> list[str]:
        names = (*(self.columns or ()), self.value, self.group, self.pair)
        return [name for name in names if name]


@frozen
class Design:
    """Two columns side by side; one of differences; or one of values, with their `group`."""

    table: Table
    columns: Sequence[Column]
    group: Column | None = None
