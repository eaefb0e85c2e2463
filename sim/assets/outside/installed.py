"""Find the installed class of an outside asset, check its settings, and build an instance."""

import inspect
from collections.abc import Callable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from math import inf
from numbers import Real
from pathlib import Path
from types import GenericAlias
from typing import Any, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from scenarios.faults import Fault, Faults, InputError
from scenarios.loading.explain import did_you_mean
from scenarios.readers.files import digest
from scenarios.schema.assets import OutsideAssetSpec
from sim.assets.outside.public import Asset

GROUP = "vppsim.assets"
SECTION = "site.assets"

_SETTINGS = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
_found: dict[str, EntryPoint] = {}  # searching the installed packages is slow


def make_asset(name: str, spec: OutsideAssetSpec) -> Asset:
    """Raises `InputError` with the scenario key of each thing that is wrong."""
    key = f"{SECTION}.{name}"
    kind = _class_of(key, spec.kind)
    settings = _checked_settings(key, kind, spec)
    try:
        asset = kind(**settings)
    except ValueError as error:
        why = str(error).rstrip(".")
        raise InputError(Fault(f"{key} is refused by {spec.kind}: {why}.", key=key)) from None
    service_kw: object = asset.service_kw
    if not (isinstance(service_kw, Real) and 0 <= float(service_kw) < inf):
        message = f"{key} has a service_kw of {service_kw!r:.40}, which must be 0 or more."
        raise InputError(Fault(message, source_of(kind), key))
    return asset


def package_of(kind: str) -> str:
    """The name and the version of the package of a kind that has been found."""
    package = _found[kind].dist
    return f"{package.name} {package.version}" if package else _found[kind].module


def code_of(name: str, spec: OutsideAssetSpec) -> str:
    """Text that changes when a kind's package has a new version, or its module is edited."""
    module = inspect.getmodule(_class_of(f"{SECTION}.{name}", spec.kind))
    file = Path(getattr(module, "__file__", None) or "")
    return f"{package_of(spec.kind)} {digest(file) if file.is_file() else ''}"


def source_of(code: Any) -> str:
    """The file and line at which a class or a method is defined, if Python knows them."""
    try:
        return f"{inspect.getsourcefile(code)}:{inspect.getsourcelines(code)[1]}"
    except (OSError, TypeError):
        return ""


def _class_of(key: str, kind: str) -> type[Asset]:
    def fault(problem: str) -> InputError:
        return InputError(Fault(f"{key}.kind is {kind}, which {problem}", key=f"{key}.kind"))

    if kind not in _found:
        installed = entry_points(group=GROUP)
        points = {point.value: point for point in installed if point.name == kind}
        if not points:
            others = did_you_mean(kind, sorted(installed.names)) if installed else ""
            raise fault(
                f"no installed package provides. Install the one that does. {others}".strip()
            )
        if len(points) > 1:
            raise fault(f"is both {' and '.join(points)}. Uninstall one of their packages.")
        (_found[kind],) = points.values()
    try:
        found = _found[kind].load()
    except (ImportError, AttributeError) as error:
        raise fault(f"cannot be loaded from {_found[kind].value}: {error}.") from None
    if not (isinstance(found, type) and issubclass(found, Asset)):
        raise fault("is not a subclass of sim.Asset. Correct its package's entry point.")
    return found


def _checked_settings(key: str, kind: type[Asset], spec: OutsideAssetSpec) -> dict[str, Any]:
    """The scenario's settings, converted to the types with which `__init__` is annotated."""
    parameters = inspect.signature(kind).parameters.values()
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters)
    named = {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    settings, faults = spec.settings, Faults()
    for name, parameter in named.items():
        if parameter.default is parameter.empty and name not in settings:
            faults.append(Fault(f"{key}.{name} is missing. Add it.", key=key))
    for name, value in settings.items():
        if name in named:
            with faults.gather(f"{key}.{name}"):
                settings[name] = _converted(f"{key}.{name}", value, _validator(kind.__init__, name))
        elif not takes_any:
            message = f"{key}.{name} is not a setting of {spec.kind}. {did_you_mean(name, named)}"
            faults.append(Fault(message, key=f"{key}.{name}"))
    faults.raise_any()
    return settings


def _converted(key: str, value: Any, validator: TypeAdapter[Any]) -> Any:
    try:
        (converted,) = validator.validate_python((value,))
    except ValidationError as error:
        why = error.errors()[0]["msg"].removeprefix("Value error, ").replace("Input", "it", 1)
        raise InputError(Fault(f"{key} is {value!r:.60}, but {why.rstrip('.')}.")) from None
    if isinstance(value, bool) and not isinstance(converted, bool):
        raise InputError(Fault(f"{key} is {str(value).lower()}, but it should be a number."))
    return converted


@cache
def _validator(init: Callable[..., None], name: str) -> TypeAdapter[Any]:
    """It takes the value in a tuple, since pydantic refuses a configuration for a bare model."""
    annotation = get_type_hints(init, include_extras=True).get(name, Any)
    in_a_tuple: Any = GenericAlias(tuple, (annotation,))
    return TypeAdapter(in_a_tuple, config=_SETTINGS)
