"""Loads a class that cloudpickle has stored, without touching the class that it came from.

cloudpickle gives each class an id. If the process that stored a class loads it again, cloudpickle
puts the stored methods back into the original. That would undo a user's later edits in a notebook.
"""

import io
import pickle
from typing import Any

#: cloudpickle makes every class with one of these. Their last argument but one is the class's id.
_CLASS_MAKERS = "_make_skeleton_class", "_make_skeleton_enum"


class _CopyingUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if not (module.startswith("cloudpickle") and name in _CLASS_MAKERS):
            return found

        def without_id(*arguments: Any) -> Any:
            *definition, _class_id, extra = arguments
            return found(*definition, None, extra)

        return without_id


def new_copy(pickled: bytes) -> Any:
    """Return the stored class as a new one. A class of an installed module is imported instead."""
    return _CopyingUnpickler(io.BytesIO(pickled)).load()
