"""Print `founders.json`: python -m rtm_lib.simulation.refit_founders purps_netherlands.csv"""

import os
import sys

from rtm_lib.haplotypes.loci import PAPER_LOCI
from rtm_lib.haplotypes.reader import read_haplotypes
from rtm_lib.methods.laplace import DiscreteLaplaceMixture, LaplaceFit
from rtm_lib.text import strict_json

_CLUSTERS = 16


def refit(source: str | os.PathLike[str]) -> str:
    """The text of `founders.json`, from the table of Dutch men."""
    fit = DiscreteLaplaceMixture(clusters=_CLUSTERS).fit(read_haplotypes(source, loci="paper"))
    assert isinstance(fit, LaplaceFit)
    model = {
        "format_version": 1,
        "credit": "Fitted to the Dutch men of Purps et al. (2014), doi:10.1016/j.fsigen.2014.04.008",
        "command": "python -m rtm_lib.simulation.refit_founders purps_netherlands.csv",
        "men": fit.statistics["n"],
        "log_likelihood": round(fit.log_likelihood, 2),
        "loci": PAPER_LOCI,
        "weights": fit.model.weights.round(8),
        "centres": fit.model.centres,
        "dispersions": fit.model.dispersions.round(6),
    }
    return "{\n" + ",\n".join(f' "{key}": {strict_json(x, None)}' for key, x in model.items()) + "\n}"


if __name__ == "__main__":
    print(refit(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
