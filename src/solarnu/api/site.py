"""`solarnu.Site` describes a laboratory that is not in the config."""

from typing import Any, Self

from pydantic import ValidationError

from solarnu.api.pickling import contents_of, state_of
from solarnu.core.errors import InputError
from solarnu.pipeline.config import schema
from solarnu.pipeline.config.layers import Layer
from solarnu.pipeline.config.load import explain


class _SiteError(InputError, ValidationError):
    """Is an InputError and also pydantic's error, which programs catch for a bad `Site`."""

    message: str

    def __str__(self) -> str:
        return self.message

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (self.message,)

    @classmethod
    def of(cls, failure: ValidationError) -> Self:
        kept = ("type", "loc", "input", "ctx")
        details: Any = [{k: v for k, v in e.items() if k in kept} for e in failure.errors()]
        error = cls.from_exception_data(failure.title, details)
        error.message = str(explain(failure, Layer(origins={(): "Site"})))
        return error


class Site(schema.Site):
    """Describes a laboratory by its place and its livetime.

    The place is in geodetic degrees north and east, with the hall's height above sea level and the
    depth of rock above it. `livetime` is {"intervals": file} or {"cos_zenith": file}.
    """

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as failure:
            raise _SiteError.of(failure) from None

    def __getstate__(self) -> dict[str, Any]:
        return state_of(settings=self.model_dump(exclude_unset=True))

    def __setstate__(self, state: dict[str, Any]) -> None:
        contents, _ = contents_of("Site", state)
        Site.__init__(self, **contents["settings"])
