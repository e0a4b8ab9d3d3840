"""Likelihood ratios for a Y-STR match that no database has seen, and the means to compare them.

The names in `__all__`, `rtm_lib.charts` and `rtm_lib.notebook` are the public interface. Each is imported
when first used, which keeps `rtm --help` quick.
"""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

_EXPORTS = {
    "haplotypes.table": ("Haplotypes",),
    "haplotypes.reader": ("read_haplotypes",),
    "methods.registry": ("get_method", "PAPER_METHODS"),
    "methods.base": ("Method", "Fit"),
    "methods.mixture": ("LaplaceMixture",),
    "scoring.cases": ("Cases",),
    "scoring.entropy": ("ece", "cllr"),
    "scoring.decomposition": ("decompose", "coarseness_differences"),
    "scoring.calibration": ("calibrated_log10_lr", "brocker_bias"),
    "scoring.separation": ("directional_distance",),
    "simulation.populations": ("simulate", "Scenario", "Population", "random_match_probability"),
    "study.run": ("run_study",),
    "study.result": ("StudyResult",),
    "casework.case": ("evaluate_case",),
    "casework.result": ("CaseResult",),
    "casework.lr_table": ("evaluate_lrs", "Evaluation"),
    "errors": ("InputError",),
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'rtm_lib' has no attribute {name!r}")
    return getattr(import_module(f"rtm_lib.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
