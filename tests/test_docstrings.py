"""help(f) is enough to use f: every argument and result is described, and has a public type."""

import inspect
import re
import typing

import pytest
from numpydoc.docscrape import NumpyDocString

import idrgraph as ig
import idrgraph.sklearn as igs
import idrgraph.xarray as igx

MODULES = [ig, ig.scores, ig.plot, ig.types, igs, igx]
EXPORTED = {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}


def is_ours(it):
    return getattr(it, "__module__", "").startswith("idrgraph")


def callables():
    """Functions, methods and properties; and classes, of which users call only some."""
    for name, it in EXPORTED.items():
        if not (is_ours(it) and (inspect.isfunction(it) or inspect.isclass(it))):
            continue
        if getattr(it, "_is_protocol", False):
            continue
        yield name, it
        for member in dir(it) if inspect.isclass(it) else ():
            own = getattr(it, member)
            is_member = inspect.isroutine(own) or isinstance(own, property)
            is_hidden = re.fullmatch(r"_.*|set_\w+_request", member)  # scikit-learn makes those.
            if is_member and not is_hidden and is_ours(getattr(own, "fget", own)):
                yield f"{name}.{member}", own


CALLABLES = dict(callables())


def is_called(it):
    if inspect.isclass(it):
        return (issubclass(it, ig.Order) and it is not ig.Order) or it.__module__ == igs.__name__
    return not isinstance(it, property)


@pytest.mark.parametrize("name", CALLABLES)
def test_the_docstring_describes_each_argument_and_the_result(name):
    it = CALLABLES[name]
    doc = NumpyDocString(inspect.getdoc(it) or "")
    assert any(doc["Summary"]) or doc["Extended Summary"]
    if not is_called(it):
        return
    signature = inspect.signature(it)
    described = [own.strip() for each in doc["Parameters"] for own in each.name.split(",")]
    assert described == [own for own in signature.parameters if own != "self"]
    assert all(each.type and each.desc for each in doc["Parameters"])
    if not inspect.isclass(it) and signature.return_annotation not in (None, typing.NoReturn):
        assert doc["Returns"] or doc["Raises"]


@pytest.mark.parametrize("name", [name for name, it in CALLABLES.items() if is_called(it)])
def test_the_signature_names_only_public_types(name):
    def classes(annotation):
        yield from [annotation] * inspect.isclass(annotation)
        for part in typing.get_args(annotation):
            yield from classes(part)

    signature = inspect.signature(CALLABLES[name])
    annotations = [own.annotation for own in signature.parameters.values()]
    named = {own for each in [*annotations, signature.return_annotation] for own in classes(each)}
    public = [it for it in EXPORTED.values() if inspect.isclass(it)]
    assert [own for own in named if is_ours(own) and own not in public] == []
