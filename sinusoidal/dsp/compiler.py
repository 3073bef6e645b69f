"""How kernels are compiled."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.sigutils import normalize_signature

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordered sums let loops vectorise. NaN and infinity keep their meaning, so that comparisons can reject them.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "arcp", "nsz", "afn"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}

# A child that was forked while another thread compiled, or loaded a kernel, would wait for this lock for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


class _Cache(FunctionCache):
    """numba's cache, except that a full disk or a damaged file costs only the time to compile again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba would first load its whole compiler, which takes a quarter of a short run. Machine code needs less.
            rtsys.initialize(context)
            found = self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file may raise anything
            self._forget()
            return None
        # Two processes that compile a kernel for different types at once may both take the same file for it.
        return found if found and found.signature.args == normalize_signature(signature)[0] else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:
            self._forget()  # the index is written first, and may now point to an older version's code

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


def kernel(function: _Function) -> _Function:
    """Compile on first call, release the GIL, and keep the result on disk where there is somewhere to keep it."""
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # a read-only install with no writable home
        compiled._cache = _Cache(function)
    return cast(_Function, compiled)


def can_keep_kernels() -> bool:
    """Whether there is somewhere to keep them."""
    return isinstance(cast(Any, kernel(can_keep_kernels))._cache, _Cache)


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call. It owns no arrays, so it can skip their reference counts."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, forceinline=True, _nrt=False, **_OPTIONS)(function))
