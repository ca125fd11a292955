import numpy as np
import pandas as pd
import pytest

from tests.command import tocsin
from tests.seasons.made_up import save, weekly
from tocsin.errors import UsageError
from tocsin.studies.seasonal.sarima import AIRLINE, NoFitError, Order, fit_sarima


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("campylobacter_germany", "2001-12-31"),
        ("salmnewport_germany", "2004-01-05"),
        ("nyc_bronx_respiratory_weekly", "2016-01-03"),
    ],
)
def test_the_defaults_give_the_forecasts_of_r(shared, tmp_path, name, first):
    oracle = pd.read_csv(shared / "oracles" / f"arima__{name}.csv")
    fit = pd.read_csv(shared / "oracles" / "arima_parameters.csv", index_col="series").loc[name]
    frame = pd.DataFrame({"date": pd.date_range(first, periods=len(oracle), freq="7D"), "count": oracle["count"]})
    call = "seasonal", save(frame, tmp_path / "a.csv"), "--train-until", frame["date"].iloc[-53].date()
    found, oracle = tocsin(*call).table.tail(52), oracle.tail(52)
    for ours, theirs in (("expected", "forecast"), ("lower", "lower95"), ("upper", "upper95")):
        assert np.abs(np.log((found[ours] + fit["offset"]) / (oracle[theirs] + fit["offset"]))).max() < 0.005
    assert found["epidemic"].tolist() == oracle["alarm"].tolist()
    (model,) = tocsin(*call, "--table", "models").table.query("chosen == 1").to_dict("records")
    assert [model[key] for key in ("ma1", "sma1", "log_likelihood", "offset")] == pytest.approx(
        fit[["ma1", "sma1", "loglik", "offset"]].tolist(), abs=0.01
    )
    assert model["aic"] == pytest.approx(fit["aic"], abs=0.02)


@pytest.mark.parametrize("order", [AIRLINE, Order(1, 1, 1, 1, 1, 0), Order(2, 1, 1, 0, 0, 0)], ids=str)
def test_with_weeks_left_out_it_agrees_with_a_kalman_filter(order):
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    logs = np.log(weekly(170)["count"].to_numpy())
    logs[[60, 61, 62, 115, 150]] = np.nan
    model = fit_sarima(logs, order)
    named = model.coefficients
    peer = SARIMAX(logs, order=order[:3], seasonal_order=(*order[3:], 52))
    filtered = peer.filter([*named.values(), model.variance], cov_type="none")
    forecast = filtered.get_forecast(8)
    mean, variance = model.predict(logs, np.arange(170, 178), np.full(8, 169))
    assert mean == pytest.approx(forecast.predicted_mean, abs=1e-3)
    assert variance == pytest.approx(forecast.var_pred_mean, rel=1e-2)
    assert model.log_likelihood == pytest.approx(filtered.llf, abs=0.01)


def test_a_forecast_uses_nothing_after_its_origin():
    logs = np.log(weekly(200)["count"].to_numpy())
    model = fit_sarima(logs[:150], AIRLINE)
    together = model.predict(logs, np.array([153, 199]), np.array([150, 198]))
    alone = model.predict(logs[:151], np.array([153]), np.array([150]))
    assert np.array(together)[:, 0] == pytest.approx(np.array(alone)[:, 0], rel=1e-5)


@pytest.mark.parametrize("values", [np.zeros(150), np.arange(60.0), np.full(150, np.nan)])
def test_nothing_is_fitted_to_nothing(values):
    with pytest.raises(NoFitError):
        fit_sarima(values, AIRLINE)


def test_models_are_read_as_people_write_them():
    assert {Order.parse(text) for text in ("airline", "0,1,1,0,1,1", "ARIMA(0,1,1)x(0,1,1)[52]")} == {AIRLINE}
    for text in ("", "(0,1,1)", "(1,0,0)(1,0,0)", "(9,1,1)(0,1,1)", "(0,1,1)(0,1,1)12", "(-1,1,1)(0,1,1)"):
        with pytest.raises(UsageError, match="is not a model"):
            Order.parse(text)
