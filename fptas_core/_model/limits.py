"""The caller's budget."""

from typing import SupportsIndex

from attrs import frozen

from fptas_core._model.numbers import read_whole_number


@frozen(init=False)
class Limits:
    """A budget for one call. A call that would pass it raises `LimitExceededError`.

    Args:
        steps: The most work. It is counted, not timed, and a step is priced at about a nanosecond
            of one core.
        memory: The most working memory in bytes, beside the instance and the interpreter. Keep it
            within the memory at hand.

    Raises:
        InvalidInputError: One of them is not a whole number of zero or more.
    """

    steps: int
    memory: int

    def __init__(
        self, steps: SupportsIndex = 60_000_000_000, memory: SupportsIndex = 2 * 1024**3
    ) -> None:
        self.__attrs_init__(
            read_whole_number(steps, "steps", 0), read_whole_number(memory, "memory", 0)
        )


DEFAULT_LIMITS = Limits()
