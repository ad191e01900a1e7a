"""What all classes share: one kind of error for bad input, and pickling."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from ._native import ParshapeError

_Class = TypeVar("_Class", bound=type)


# Each is also the error that Python itself would raise, for programs that catch that one.
class WrongTypeError(ParshapeError, TypeError, AttributeError):
    """An argument has the wrong type."""


class TooLargeError(ParshapeError, OverflowError):
    """A number is out of any range."""


class FileError(OSError, ParshapeError):
    """A file cannot be read."""


def _is_of_argument(error: AttributeError, arguments: list[Any]) -> bool:
    """Whether the attribute is missing from what the caller gave. Any other is a fault of this package."""
    items = [item for argument in arguments if isinstance(argument, (list, tuple)) for item in argument]
    return error.name is not None and any(error.obj is given for given in [*arguments, *items])


def _guarded(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(*args, **kwargs)
        except ParshapeError:
            raise
        except (TypeError, AttributeError) as error:
            if isinstance(error, AttributeError) and not _is_of_argument(
                error, [*args[1:], *kwargs.values()]
            ):
                raise
            raise WrongTypeError(f"{function.__qualname__}: {error}") from error
        except OverflowError as error:
            raise TooLargeError(f"{function.__qualname__}: {error}") from error
        except OSError as error:
            raise FileError(str(error)) from error
        except ValueError as error:
            raise ParshapeError(f"{function.__qualname__}: {error}") from error

    return call


def checked(cls: _Class) -> _Class:
    """Makes every public method raise a :class:`ParshapeError` for bad input."""
    for name, member in list(vars(cls).items()):
        if name.startswith("_") and name != "__init__":
            continue
        if isinstance(member, classmethod):
            setattr(cls, name, classmethod(_guarded(member.__func__)))
        elif inspect.isfunction(member):
            setattr(cls, name, _guarded(member))
    return cls


class Native:
    """An object around native memory. A pickle holds what it takes to build that again."""

    _native: Any

    def _build(self) -> Any:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_native", "_receiver")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._native = self._build()
