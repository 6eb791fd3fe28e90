import pickle

import pytest
import xarray as xr

import idrgraph as ig


def measured(values, units):
    return xr.DataArray(values, attrs={"units": units})


def test_a_forecast_refuses_outcomes_in_other_units():
    made = ig.Forecast.from_ensemble(measured([[1.0, 3], [2, 4]], "degC"))
    kelvin = measured([275.0, 276], "K")
    for forecast in (
        made,
        ig.fit([1, 2], measured([2.0, 3], "degC")).fitted(),
        ig.conformal([1, 2], measured([2.0, 3], "degC"), [1, 2]).forecast,
        made[::-1].clip(0),
        ig.Forecast.mixture([made, made]),
        ig.Forecast.concatenate([made[0], made[1]]),
        pickle.loads(pickle.dumps(made)),
        made.smooth(bandwidth=1)[:],
    ):
        assert ig.scores.crps(forecast, measured([2.0, 3], "degree_Celsius")).max() < 2
        with pytest.raises(ValueError, match="y is in 'K'"):
            ig.scores.crps(forecast, kelvin)
        with pytest.raises(ValueError, match="z is in 'K'"):
            forecast.cdf(kelvin)
    assert ig.scores.crps(made.shift(273), kelvin).tolist() == [0.5, 0.5]
    with pytest.raises(ValueError, match=r"forecasts\[1\] is in 'K'"):
        ig.Forecast.concatenate([made, ig.Forecast.from_ensemble(kelvin)])
