"""The reference pages, as Markdown made from the code, so that they cannot fall behind it."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import rtm_lib
from rtm_lib import charts, notebook
from rtm_lib.cli import build_parser
from rtm_lib.methods.registry import REGISTRY
from rtm_lib.publishing.parameters import PARAMETERS

#: Classes that a user subclasses, catches or is given, and does not call.
_MADE_ELSEWHERE = (
    "Haplotypes",
    "Method",
    "Population",
    "StudyResult",
    "CaseResult",
    "Evaluation",
    "InputError",
)


def _signature(item: Any) -> str:
    """The parameters without their types, which the docstrings put into words."""
    signature = inspect.signature(item)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def _prose(text: str) -> str:
    """Outside code, a formula's brackets and stars would be read as Markdown."""
    parts = enumerate(text.split("`"))
    return "`".join(part if i % 2 else re.sub(r"([*_<\[|$])", r"\\\1", part) for i, part in parts)


def _entry(name: str, item: Any, call: str | None) -> str:
    text, marker, example = (inspect.getdoc(item) or "").partition(">>>")
    blocks = [
        f"```python\n{call}\n```" if call else "",
        _prose(text.strip()),
        f"```pycon\n{marker}{example}\n```" if marker else "",
    ]
    return "\n\n".join([f"**`{name}`**", *filter(None, blocks)])


def _entries(name: str, item: Any) -> Iterator[str]:
    if not callable(item):
        yield f"**`{name}`** is `{item!r}`."
        return
    yield _entry(name, item, None if name in _MADE_ELSEWHERE else name + _signature(item))
    for member, value in vars(item).items() if inspect.isclass(item) else ():
        if not member.startswith("_") and isinstance(value, property | classmethod | type(_entry)):
            found = getattr(item, member)
            call = "" if isinstance(value, property) else _signature(found)
            yield f"- `.{member}{call}`: {' '.join(_prose(inspect.getdoc(found) or '').split())}"


def api(*names: str) -> str:
    """The entries of these names of `rtm_lib`; `"charts"` and `"notebook"` stand for those modules."""
    modules = {"charts": charts, "notebook": notebook}
    found = [
        (x, getattr(modules[name], x))
        for name in names
        if name in modules
        for x in modules[name].__all__
        if x != "defaults"
    ]
    found += [(name, getattr(rtm_lib, name)) for name in names if name not in modules]
    return "\n\n<hr>\n\n".join("\n\n".join(_entries(name, item)) for name, item in found)


def methods() -> str:
    """Each registered method, as a call of `get_method` with its options."""
    calls = {
        name: [f'"{name}"', *(f"{k}={x!r}" for k, x in vars(kind()).items() if k != "name")]
        for name, kind in REGISTRY.items()
    }
    return "\n\n<hr>\n\n".join(
        _entry(name, kind, f"get_method({', '.join(calls[name])})") for name, kind in REGISTRY.items()
    )


def command(name: str) -> str:
    """A command's example, and a table of its arguments."""
    subparsers: Any = build_parser()._subparsers
    parser = subparsers._group_actions[0].choices[name]
    rows = ["| Argument | Meaning |", "|---|---|"]
    for action in parser._actions[1:]:
        value = action.metavar or action.dest.upper()
        value = "" if action.nargs == 0 else value if isinstance(value, str) else " ".join(value)
        meaning = action.help % vars(action) + (
            f"; one of {', '.join(action.choices)}" if action.choices else ""
        )
        meaning = re.sub(r"(?<![\w-])--?[a-z][\w-]*", r"`\g<0>`", meaning)
        flags = ", ".join(f"`{flag}`" for flag in action.option_strings)
        rows.append(f"| {flags} {f'`{value}`' if value else ''} | {meaning} |")
    return "\n".join(
        [parser.description, "", "```bash", parser.epilog.splitlines()[1].strip(), "```", "", *rows]
    )


def parameters() -> str:
    """A table of the book's parameters."""
    rows = [
        f"| `{name}` | {parameter.meaning} Default: `{parameter.default}` |"
        for name, parameter in PARAMETERS.items()
    ]
    return "\n".join(["| Parameter | Meaning |", "|---|---|", *rows])
