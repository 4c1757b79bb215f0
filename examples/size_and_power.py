"""Size and power of the order-1 test on simulated Cauchy samples, as given in docs/methods.md."""

import numpy as np

import sdfast


def main() -> None:
    for scheme in ("iid", "block"):
        for shift in (0.0, 1.5):
            study = sdfast.monte_carlo(
                lambda rng, shift=shift: rng.standard_cauchy((100, 2)) + np.array([0, shift]),
                samples=2000,
                replications=500,
                scheme=scheme,
                seed=1,
            )
            print(f"\nscheme {scheme}, second column shifted by {shift}\n{study}")


if __name__ == "__main__":
    main()
