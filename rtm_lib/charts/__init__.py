"""Altair charts from tidy tables, in one theme with one colour per method."""

from rtm_lib.charts.evaluation import case_lrs
from rtm_lib.charts.pictures import family_tree, laplace_fit, lines, locus_tree, pd_posterior, spectrum
from rtm_lib.charts.study import (
    cllr_by_population,
    coarseness_matrix,
    ece_curves,
    hd_share,
    lr_distributions,
    ratios_by_population,
    ratios_by_size,
    ratios_to_eb,
    reliability_diagram,
    resolution_curves,
)

__all__ = [
    "case_lrs",
    "cllr_by_population",
    "coarseness_matrix",
    "ece_curves",
    "family_tree",
    "hd_share",
    "laplace_fit",
    "lines",
    "locus_tree",
    "lr_distributions",
    "pd_posterior",
    "ratios_by_population",
    "ratios_by_size",
    "ratios_to_eb",
    "reliability_diagram",
    "resolution_curves",
    "spectrum",
]
