"""The caller's budget."""

from attrs import frozen

from fptas_core._model.numbers import read_whole_number


@frozen(init=False)
class Limits:
    """A budget of work and of working memory in bytes.

    Work is counted, not timed. A step is priced at about a nanosecond of one core.
    A call that would pass `steps` or `memory` raises `LimitExceededError`. Both are whole numbers
    of zero or more, and anything else raises `InvalidInputError`.
    """

    steps: int
    memory: int

    def __init__(self, steps: int = 60_000_000_000, memory: int = 2 * 1024**3) -> None:
        self.__attrs_init__(
            read_whole_number(steps, "steps", 0), read_whole_number(memory, "memory", 0)
        )


DEFAULT_LIMITS = Limits()
