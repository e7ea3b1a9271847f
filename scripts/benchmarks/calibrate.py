"""A five-parameter fit to five years of the S&P 500, on threads and on Dask: runs and CPU time.

The cluster lives in this process, so that its scheduler's time counts too. To measure an earlier
release, run this file with that release on PYTHONPATH.
"""

import importlib.util
import time

import bubblemodel as bm

FREE = ["kappa", "sigma_kappa", "n_noise", "nu", "eta"]


def report(way, executor=None):
    prices = bm.load_index("sp500")[-1251:]
    began = time.process_time()
    fit = bm.calibrate(prices, FREE, 1, executor)
    seconds = time.process_time() - began
    print(f"{way}: {fit.runs:,} runs in {seconds:.1f} s of CPU, to a misfit of {fit.misfit:.6f}")


def main():
    bm.calibrate(bm.simulate(days=500, seed=1), ["nu"], seed=1)  # loads the compiled code
    report("threads")
    if importlib.util.find_spec("distributed") is None:
        print("Dask is not installed.")
        return
    from distributed import Client

    local = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with Client(processes=False, n_workers=1, threads_per_worker=2, **local) as client:
        report("Dask", client.get_executor())


if __name__ == "__main__":
    main()
