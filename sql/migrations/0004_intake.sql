-- What the readers learn from a visit beyond its codes and complaint.

-- From a feed's fever flag or temperature; NULL where it gives neither.
ALTER TABLE raw_visit_rows ADD COLUMN has_fever BOOLEAN;

-- From arrival to the row's updated_at. NULL without one, or where it is more than a day before the arrival.
ALTER TABLE raw_visit_rows ADD COLUMN delay_minutes BIGINT;

-- The row's updated_at, in seconds of local time since 1970. NULL where it has no time of day, or no delay.
ALTER TABLE raw_visit_rows ADD COLUMN updated_second BIGINT;
