"""Writes the `repr` of a public object, with its parameters and their ranges."""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

from solarnu.api.evaluator import Evaluator
from solarnu.core.errors import short, span
from solarnu.inference.evaluator.batch import DM2_21, SIN2_THETA12
from solarnu.physics.models.registry import EFFECT_OF, PARAMETERS, VARIED, keys_of_new_physics

WIDTH = 88


def _table(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _parameter_rows(evaluator: Evaluator[Any], has_tables: bool) -> list[tuple[str, ...]]:
    """Return a row for each oscillation parameter, and for each other one that is set."""
    values, fields = evaluator.best._asdict(), evaluator.scenario.fields
    for name, value in evaluator.scenario.values.items():
        if name in fields or (name in EFFECT_OF and value != VARIED[name].default):
            values[name] = value
    is_quick = has_tables and evaluator.scenario.chain.costs.is_quick
    tabulated = {"sin2_theta12": SIN2_THETA12, "dm2_21": DM2_21} if is_quick else {}
    rows: list[tuple[str, ...]] = [("Parameter", "Default", "Unit", "Range")]
    for name, value in values.items():
        parameter = fields.get(name) or PARAMETERS[name]
        allowed = parameter.range_in_words
        if name in tabulated:
            allowed += f", fastest from {span(*tabulated[name])}"
        default = short(value) if parameter.is_number and value is not None else str(value)
        rows.append((name, default, parameter.unit, allowed))
    return rows


def summary(
    title: str, facts: Mapping[str, str], evaluator: Evaluator[Any], has_tables: bool = True
) -> str:
    """Return a title, a line for each fact that is not empty, and the table of parameters.

    An object that `has_tables` of the Earth is fastest inside their range.
    """
    in_sun = [name for name, each in VARIED.items() if each.config_key]
    others = {"A call also takes": ", ".join([keys_of_new_physics(), *in_sun])}

    def lines(texts: Mapping[str, str]) -> list[str]:
        stated = (f"{name}: {text}" for name, text in texts.items() if text)
        return [
            fill(line, WIDTH, subsequent_indent="    ", break_long_words=False) for line in stated
        ]

    if model := evaluator.scenario.users_model:
        facts = {**facts, "Model": model.code.name}
    table = _table(_parameter_rows(evaluator, has_tables))
    return "\n".join([f"<{title}>", *lines(facts), *table, *lines(others)])
