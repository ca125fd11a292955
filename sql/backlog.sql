-- The one row: whether anything that is stored has yet to be validated, counted or summarised.
SELECT EXISTS (FROM core_pending_deliveries) OR EXISTS (FROM core_stale_days) AS has_work;
