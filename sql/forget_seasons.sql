-- No rows. Drops the weeks up to $last, and the forecasts made then, of every series but those named in $kept.
DELETE FROM out_season_weeks WHERE date <= $last AND NOT list_contains($kept::VARCHAR[][], [region, syndrome]);
DELETE FROM out_season_forecasts WHERE origin = $last AND NOT list_contains($kept::VARCHAR[][], [region, syndrome]);
