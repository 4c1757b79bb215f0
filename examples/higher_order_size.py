"""Size and power at 5% of the order-2 efficiency test and of the pairwise tests, by simulation.

python examples/higher_order_size.py [--samples 500]
"""

import argparse

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

import sdfast

RUN = {"replications": 199, "n_jobs": 1}


def efficiency(rng, seed, shift, columns):
    """With no shift the columns are exchangeable, so equal weights are efficient at order 2."""
    data = rng.normal(size=(200, columns)) + rng.normal(size=(200, 1))
    data[:, 0] += shift
    return sdfast.sde_test(data, order=2, scheme="iid", seed=seed, **RUN).pvalue


def pairwise(rng, seed, shift, order, method, persistence):
    """Two series of 500 rows with one law, until the second is shifted up."""
    shocks = rng.normal(size=(2, 550))
    first, second = lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], shocks)[:, 50:]
    options = {"order": order, "method": method, "seed": seed}
    return sdfast.pairwise_test(first, second + shift, **options, **RUN).pvalue


def rejection_rate(samples, test, shift, *design):
    rng = np.random.default_rng(1)
    return np.mean([test(rng, seed, shift, *design) <= 0.05 for seed in range(samples)])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=500)
    samples = parser.parse_args().samples

    designs = {f"efficiency, order 2, {n} columns": (efficiency, n) for n in (2, 3)}
    for method, persistence in [("bootstrap", 0), ("bootstrap", 0.6), ("subsampling", 0.6)]:
        for order in (1, 2):
            name = f"pairwise, order {order}, {method}, autocorrelation {persistence}"
            designs[name] = (pairwise, order, method, persistence)
    shifts = (0.0, 0.2, 0.4)
    rates = Parallel(n_jobs=-1)(
        delayed(rejection_rate)(samples, test, shift, *design)
        for test, *design in designs.values()
        for shift in shifts
    )
    columns = [f"shift {shift}" for shift in shifts]
    print(pd.DataFrame(np.reshape(rates, (-1, len(shifts))), list(designs), columns).to_string())


if __name__ == "__main__":
    main()
