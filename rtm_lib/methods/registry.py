"""Every method by name. A new method is one file and one line here."""

from collections.abc import Sequence
from typing import Any

from rtm_lib.errors import InputError, one_of, require_distinct
from rtm_lib.methods.base import Method
from rtm_lib.methods.chow_liu import ChowLiu
from rtm_lib.methods.counts import AugmentedCount, BayesianCount, Benchmark
from rtm_lib.methods.informed import NeighbourGood, RecalibratedMixture
from rtm_lib.methods.laplace import DiscreteLaplace, DiscreteLaplaceMixture
from rtm_lib.methods.poisson_dirichlet import EmpiricalPoissonDirichlet, PoissonDirichlet
from rtm_lib.methods.singletons import BrennerKappa, GeneralisedGood
from rtm_lib.text import listed

REGISTRY: dict[str, type[Method]] = {
    method.name: method
    for method in (
        AugmentedCount,
        BayesianCount,
        EmpiricalPoissonDirichlet,
        PoissonDirichlet,
        BrennerKappa,
        GeneralisedGood,
        DiscreteLaplace,
        DiscreteLaplaceMixture,
        ChowLiu,
        NeighbourGood,
        RecalibratedMixture,
        Benchmark,
    )
}
#: The paper's nine methods, in the order of its three groups.
PAPER_METHODS = tuple(name for name, m in REGISTRY.items() if m.group in ("count", "spectrum", "allele"))
#: What a case is evaluated with unless methods are named. A study adds the benchmark.
DEFAULT_METHODS = (*PAPER_METHODS, NeighbourGood.name)


def get_method(name: str, **options: Any) -> Method:
    """The method with this name, in any letter case, with its options.

    >>> get_method("b-ac", beta=100)
    BayesianCount(alpha=1.0, beta=100, name='B-AC')
    """
    kind = REGISTRY[one_of("A method", str(name).replace("_", "-"), tuple(REGISTRY))]
    known = [option for option in vars(kind()) if option != "name"]
    if unknown := [option for option in options if option not in known]:
        raise InputError(f"{kind.name} has no option {listed(unknown)}; it has {listed(known) or 'none'}.")
    return kind(**options)


def _from_text(text: str) -> Method:
    """A method from `NAME` or `NAME:option=value:option=value`; options become part of its name."""
    name, *settings = (piece.strip() for piece in text.split(":"))
    options: dict[str, Any] = {}
    for setting in settings:
        option, _, value = setting.partition("=")
        try:
            options[option] = int(value) if value.isdigit() else float(value)
        except ValueError:
            options[option] = value
    if "name" in options:
        raise InputError(f"'{text}': name is not an option.")
    method = get_method(name, **options)
    object.__setattr__(method, "name", ":".join([method.name, *settings]))
    return method


def resolve_methods(methods: Any) -> list[Method]:
    """Method objects from names, from text with commas, or from objects that have a `name` and a `fit`."""
    resolved: list[Method] = []
    for item in methods if isinstance(methods, Sequence) and not isinstance(methods, str) else [methods]:
        if isinstance(item, str):
            resolved += [_from_text(text) for text in item.replace(",", " ").split()]
        elif (
            isinstance(item, type)
            or not callable(getattr(item, "fit", None))
            or not getattr(item, "name", "")
        ):
            raise InputError(f"{item!r} is not a method: give a name, or an instance with a name and a fit.")
        else:
            resolved.append(item)
    require_distinct("method", [method.name for method in resolved])
    return resolved
