"""The main job of an installed idrgraph, and that of an extra: python main_job.py [EXTRA]."""

import sys
import tempfile
from pathlib import Path

import numpy as np

import idrgraph as ig

rng = np.random.default_rng(0)
X = rng.uniform(0, 10, (300, 2))
y = X.sum(axis=1) + rng.normal(size=300)


def check(means: object) -> None:
    error = abs(np.ravel(means) - y).mean()
    if not error < 1.5:
        sys.exit(f"The forecasts miss by {error:.2f} on average.")


with tempfile.TemporaryDirectory() as folder:
    ig.fit(X, y).save(Path(folder, "model.idr"))
    model = ig.load(Path(folder, "model.idr"))
check(model.predict(X).smooth(df=5).quantile(0.5))
check(ig.postprocess(X.sum(axis=1), y).fitted().mean())
check([*y[:200], *ig.backtest(X, y, start=200, n_jobs=2).mean()])
check([*ig.fit(X[:20], y[:20], solver="osqp").fitted().mean(), *y[20:]])
if not model.verify() or len(model.graph.to_networkx()) != len(y):
    sys.exit("The fit or its graph is wrong.")

match extra := "".join(sys.argv[1:]):
    case "plot":
        check(ig.plot.fan(model.fitted()).lines[0].get_ydata())
    case "pandas":
        check(model.fitted().to_pandas(0.5))
    case "sklearn":
        from sklearn.linear_model import Ridge

        from idrgraph.sklearn import CrossfitRegressor

        check(CrossfitRegressor(Ridge()).fit(X, y).predict(X))
    case "lightgbm":
        check(ig.crossfit(X, y).out_of_fold().mean())
    case "xarray":
        import xarray as xr

        import idrgraph.xarray as igx

        x = xr.DataArray(X, dims=["time", "column"])
        check(igx.fit(x, xr.DataArray(y, dims="time"), "time", covariate_dim="column").mean(x))
    case "dask":
        from distributed import Client
        from joblib import parallel_config

        with Client(processes=False, dashboard_address=None), parallel_config("dask"):
            check(ig.subag(X, y, subsamples=4, seed=0).fitted().mean())
print(f"idrgraph[{extra}] works, in {Path(ig.__file__).parent}")
