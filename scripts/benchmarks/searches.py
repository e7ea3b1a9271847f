"""Fit the NASDAQ with η held and with η free, and see whether the seed changes the answer."""

import sys

import bubblemodel as bm

USUAL = ["kappa", "sigma_kappa", "n_noise", "nu"]


def main():
    prices = bm.load_index("nasdaq")
    for seed in map(int, sys.argv[1:] or range(1, 9)):
        for free in (USUAL, [*USUAL, "eta"]):
            print(f"seed {seed}: {bm.calibrate(prices, free, seed)}\n", flush=True)


if __name__ == "__main__":
    main()
