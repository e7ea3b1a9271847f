"""A default fit to the last 20 years of each bundled index: its runs and its CPU time."""

import time

import bubblemodel as bm


def main():
    bm.calibrate(bm.simulate(days=500, seed=1), [], seed=1)  # loads the compiled code
    for name in ("sp500", "nasdaq"):
        prices = bm.load_index(name)[-5001:]
        began = time.process_time()
        fit = bm.calibrate(prices, seed=1)
        seconds = time.process_time() - began
        print(f"{name}: {fit.runs:,} runs in {seconds:.1f} s of CPU\n{fit}\n")


if __name__ == "__main__":
    main()
