"""Starting a process of ours. Loading the libraries takes far longer than solving a small auction.

Only a process that is wholly ours calls `begin_loading`: a program that imports `app` is left as it is.
"""

import gc
import os

# The engine spends its own budget of threads, and a fork after a threaded call hangs.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
# New objects between two collections: more than all the imports make.
_WHILE_LOADING = (1_000_000, *gc.get_threshold()[1:])
_USUALLY = gc.get_threshold()


def default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 2)


def begin_loading() -> None:
    """Before any library is imported."""
    os.environ.update(ONE_THREAD)
    # Modules live for ever, so to look through them for garbage again and again is a third of their time wasted.
    gc.set_threshold(*_WHILE_LOADING)


def end_loading() -> None:
    """Before the work begins. From here on garbage is collected as usual, but not among what is loaded."""
    if gc.get_threshold() == _WHILE_LOADING:
        gc.freeze()
        gc.set_threshold(*_USUALLY)
