-- A week of a region and syndrome, as forecast after the week that starts on $origin.
FROM out_season_forecasts WHERE origin = $origin ORDER BY date;
