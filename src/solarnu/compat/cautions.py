"""Warns of a pickle that keeps a result which a later release has corrected."""

import logging
from collections.abc import Mapping

#: The line among the references of a release whose CEvNS had no loop corrections.
_TREE_LEVEL_CEVNS = "Cross section, cevns: tree level"
log = logging.getLogger(__name__)


def warn_if_cevns_is_at_tree_level(name: str, made_by: Mapping[str, str]) -> None:
    """Warn if the pickled object of this public class holds the CEvNS rates of release 0.3."""
    if _TREE_LEVEL_CEVNS in made_by.get("references", ""):
        log.warning(
            "This %s was pickled by an earlier solarnu, and keeps that release's CEvNS rates, "
            "which are about 7 %% too low. Make it anew to quote it.",
            name,
        )
