"""A subscription's feed, with what keeps a flood of values cheap."""
from __future__ import annotations

import time
from ctypes import byref, c_size_t, c_void_p

from . import _abi as c
from ._driver import Driver, Request

# A batch of _LARGE samples waits this long for more, unless it is _FULL before. A fuller one would
# cost more in fresh pages of memory than it saves.
_GATHER_MS, _LARGE, _FULL = 5, 256, 8000


class Live(Request):
    """Joins large messages into one batch, and lets a reader who blocks anyway pull them itself.

    Ctrl-C can stop that reader after any call. So what was pulled is kept in the object, where the
    next pull finds it.
    """

    def __init__(self, driver: Driver, *, reader_blocks: bool) -> None:
        super().__init__(driver)
        self.reader_blocks = reader_blocks
        self._more = c_void_p()  # to be joined to the batch, which then has over `_joined` samples
        self._joined = 0

    def _free(self) -> None:
        c.core.batch_free(self._pulled)
        c.core.batch_free(self._more)
        super()._free()

    def _next(self, timeout_ms: int = 0) -> int:
        if not self._pulled:
            self._pulled.value, self._more.value = self._more.value, None
        if not self._pulled:
            status: int = c.core.next(self.handle, timeout_ms, self._pulled_address, self._failure)
            if status != c.GOOD:
                return status
        self._gather(self._pulled.value)
        return c.GOOD

    def _gather(self, batch: int | None) -> None:
        core, more, count = c.core, self._more, c_size_t()
        more_address, count_address = byref(more), byref(count)
        core.batch_samples(batch, count_address)
        if more and count.value > self._joined:
            self._drop_more()
        self._joined, deadline = count.value, time.monotonic() + _GATHER_MS / 1000
        while _LARGE <= self._joined < _FULL and (left := deadline - time.monotonic()) > 0:
            if not more and core.next(self.handle, int(left * 1000), more_address, None) != c.GOOD:
                return
            if core.batch_add(batch, core.batch_samples(more, count_address), None, count, None):
                return
            self._drop_more()
            self._joined += count.value

    def _drop_more(self) -> None:
        handle, self._more.value = self._more.value, None
        c.core.batch_free(handle)

    def _pull(self, most: float) -> None:
        super()._pull(most)
        self.worker.is_wanted |= self.has_more and self.reader_blocks

    def _drive(self) -> bool:
        """Whatever is not a batch is left to the client's thread."""
        if not self.handle or self._next(_GATHER_MS) != c.GOOD:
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
