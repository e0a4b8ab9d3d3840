"""Print `simulated_men.csv`: simulated men, in a table with a laboratory's usual quirks."""

import numpy as np

from rtm_lib.simulation.populations import simulate


def simulated_table(men: int = 1000) -> str:
    rng = np.random.default_rng(0)
    types = simulate("2A", seed=0).haplotypes.sample(men, rng).to_frame()
    table = types.loc[rng.permutation(types.index.repeat(types.pop("n")))].reset_index(drop=True)
    table["DYS389II.I"] += table["DYS389I"]
    table = table.rename(columns={"DYS389I": "DYS389 I", "DYS389II.I": "DYS389 II"}).astype(str)
    table.loc[[40, 610], "DYS392"] = "NA"
    table.loc[333, "DYS439"] += ".2"
    table.insert(0, "Sample", [f"sim{row + 1:04}" for row in table.index])
    return "Simulated men: no row is a real person\n" + table.to_csv(index=False, lineterminator="\n")


if __name__ == "__main__":
    print(simulated_table(), end="")
