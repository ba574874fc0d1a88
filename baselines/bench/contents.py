"""Recognises a user's policy, rule or planner by its code and data, and not by its name."""

import dis
import functools
import re
import site
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

_OUR_PACKAGES = "clpp_env", "baselines", "agents"
_LIBRARY_FOLDERS = sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()
# Code with one of these names may depend on a file, a program or a server, which could change.
_REACHES_OUTSIDE = re.compile(
    r"open|load[a-z_]*|read_\w+|from_?file|genfromtxt|memmap|subprocess|system|popen|environ|getenv|"
    r"socket|connect|requests|urlopen|httpx|import_module|__import__|run_path|exec"
)
_MACHINERY_OF_A_CLASS = "__dict__", "__weakref__", "__init__", "__slotnames__", "_abc_impl"


def is_users_own(thing: Any) -> bool:
    """Return whether a function or an object is anyone's but ours."""
    module = getattr(getattr(thing, "func", thing), "__module__", "") or ""
    return module.partition(".")[0] not in _OUR_PACKAGES


def content_digest(thing: Any) -> str:
    """Return a digest of some code and all that it uses.

    Where that cannot be known, the digest is a random one, so that no stored row matches it.
    """
    from joblib.hashing import NumpyHasher  # which pickles equal sets, dicts and arrays alike

    class Hasher(NumpyHasher):
        def reducer_override(self, thing: Any) -> Any:
            content = _content_of(thing)
            # As the state of a stand-in, since it may refer back to the thing itself.
            return NotImplemented if content is None else (object, (), content)

    try:
        return Hasher().hash(thing)[:12]
    except Exception:  # pickling fails in many ways
        return f"unknown {uuid.uuid4().hex}"


def _content_of(thing: Any) -> Any:
    """Return what decides the behaviour of a thing that pickle would only name, or else None."""
    if isinstance(thing, FunctionType):
        return _of_function(thing)
    if isinstance(thing, type):
        if _is_library(thing.__module__):
            return None
        own = {
            name: value for name, value in vars(thing).items() if name not in _MACHINERY_OF_A_CLASS
        }
        return thing.__bases__, own
    if isinstance(thing, ModuleType):
        if _is_library(thing.__name__):
            return thing.__name__, _version(thing.__name__)
        return [{name: value for name, value in vars(thing).items() if name[:2] != "__"}]
    if isinstance(thing, property):
        return [thing.fget]
    if isinstance(thing, functools.cached_property):
        return [thing.func]
    if "__wrapped__" in dir(thing):  # such as a cached, static or compiled function
        return [thing.__wrapped__]
    if (torch := sys.modules.get("torch")) and isinstance(thing, torch.Tensor):
        return [thing.detach().cpu().numpy()]  # its own pickle holds an address
    return None


def _of_function(function: FunctionType) -> Any:
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    module = function.__globals__.get("__name__", "")
    if _is_library(module):
        return (module, function.__qualname__, _version(module), closure) if closure else None
    codes = list(_nested(function.__code__))
    names = {name for code in codes for name in code.co_names}
    imports = (
        one for code in codes for one in dis.get_instructions(code) if one.opname == "IMPORT_NAME"
    )
    if any(map(_REACHES_OUTSIDE.fullmatch, names)) or not all(
        _is_library(x.argval) for x in imports
    ):
        raise ValueError("it may depend on something outside this process")
    instructions = [
        (code.co_code, code.co_names, [x for x in code.co_consts if not isinstance(x, CodeType)])
        for code in codes
    ]
    used = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
    return (
        instructions,
        used,
        closure,
        function.__defaults__,
        function.__kwdefaults__,
        vars(function),
    )


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _is_library(module: str) -> bool:
    """Return whether a module is Python's own, ours or installed, and so is not being edited."""
    package = module.partition(".")[0]
    if package in (*_OUR_PACKAGES, *sys.stdlib_module_names):
        return True
    return (getattr(sys.modules.get(package), "__file__", None) or "").startswith(_LIBRARY_FOLDERS)


def _version(module: str) -> str:
    return str(getattr(sys.modules.get(module.partition(".")[0]), "__version__", ""))
