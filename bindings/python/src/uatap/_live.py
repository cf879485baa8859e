"""A subscription's feed, with what keeps a flood of values cheap."""
from __future__ import annotations

from . import _abi as c
from ._driver import Driver, Request

_PATIENCE_MS = 10


class Live(Request):
    """Lets a reader who blocks anyway pull the batches itself.

    Ctrl-C can stop that reader after any call. So what was pulled is kept in the object, where the
    next pull finds it.
    """

    def __init__(self, driver: Driver, *, reader_blocks: bool) -> None:
        super().__init__(driver)
        self.reader_blocks = reader_blocks

    def _free(self) -> None:
        c.core.batch_free(self._pulled)
        super()._free()

    def _next(self, timeout_ms: int = 0) -> int:
        if self._pulled:
            return c.GOOD
        status: int = c.core.next(self.handle, timeout_ms, self._pulled_address, self._failure)
        return status

    def _pull(self, most: float) -> None:
        super()._pull(most)
        self.worker.is_wanted |= self.has_more and self.reader_blocks

    def _drive(self) -> bool:
        """Whatever is not a batch is left to the client's thread."""
        if not self.handle or self._next(_PATIENCE_MS) != c.GOOD:
            return False
        self._accept()
        return True

    def _ask_for_more(self) -> None:
        if not (self.reader_blocks and self.worker.is_lent):
            super()._ask_for_more()

    def _can_go_on(self) -> object:
        if self.has_more and not self.batches and not self.is_asked and not self.is_closed:
            if not (self.reader_blocks and self.worker.is_lent and self.worker.borrow(self._drive)):
                super()._ask_for_more()
        return super()._can_go_on()
