"""Build each step of a plan once, however many other steps need it.

All the batches of a site need its `chords`, and all sites need the same `sun`. When they share one
`Step`, its fingerprint is also computed once, and planning is linear in the number of jobs.

A step remembers the contents of its files. So steps are shared only among the calls that are given
the same result of `sharing_steps`. A call with any other config plans afresh, and sees any edit.
"""

import inspect
import weakref
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from solarnu.pipeline.config.schema import Config

P = ParamSpec("P")
T = TypeVar("T")

#: What has been planned so far, by the `id` of each config that `sharing_steps` has returned.
_planned: dict[int, dict[Hashable, Any]] = {}


def sharing_steps(config: Config) -> Config:
    """Return a copy of the config, for which the plan builds each step only once.

    Make one for each run of the workflow, or for each call from Python.
    """
    copy = config.model_copy()
    _planned[id(copy)] = {}
    weakref.finalize(copy, _planned.pop, id(copy))
    return copy


def shared(plan: Callable[P, T]) -> Callable[P, T]:
    """Cache a function of a config and of hashable arguments. Never change what it returns."""
    signature = inspect.signature(plan)
    build: Callable[..., T] = plan

    @wraps(plan)
    def planned_once(*arguments: P.args, **keywords: P.kwargs) -> T:
        config, *others = signature.bind(*arguments, **keywords).args
        if id(config) not in _planned:
            config = sharing_steps(config)
        known, key = _planned[id(config)], (plan, *others)
        if key not in known:
            known[key] = build(config, *others)
        result: T = known[key]
        return result

    return planned_once
