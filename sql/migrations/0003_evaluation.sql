-- The study's tables. `alarm_days` and `rises` have a count for each of `years`.
ALTER TABLE out_roc ADD COLUMN first_date DATE;
ALTER TABLE out_roc ADD COLUMN years INTEGER[] DEFAULT [];
ALTER TABLE out_roc ADD COLUMN alarm_days INTEGER[] DEFAULT [];
ALTER TABLE out_roc ADD COLUMN rises INTEGER[] DEFAULT [];

-- At most one row: what the stored outbreak trials were made from.
CREATE TABLE core_trials (
    last_date DATE NOT NULL,
    digest VARCHAR NOT NULL,        -- of the methods, the series and the known outbreaks
    counts BIGINT NOT NULL          -- how many daily counts there were
);

-- A method at a false-alarm rate, over all series, on injected or known outbreaks. Intervals are 95%.
CREATE TABLE out_outbreak_rates (
    gold VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    false_alarm_rate DOUBLE NOT NULL,
    shape VARCHAR,                  -- NULL for all shapes
    size DOUBLE,                    -- NULL for all sizes
    series INTEGER NOT NULL,
    outbreaks INTEGER NOT NULL,
    days BIGINT NOT NULL,
    sensitivity DOUBLE,
    specificity DOUBLE,
    detection DOUBLE,
    detection_lower DOUBLE,
    detection_upper DOUBLE,
    delay_days DOUBLE,
    delay_days_lower DOUBLE,
    delay_days_upper DOUBLE,
    false_alarms_a_year DOUBLE,
    false_alarms_a_year_lower DOUBLE,
    false_alarms_a_year_upper DOUBLE,
    ppv DOUBLE,
    ppv_lower DOUBLE,
    ppv_upper DOUBLE
);

-- What a method made of a known outbreak in one series.
CREATE TABLE out_outbreak_verdicts (
    first_date DATE NOT NULL,
    last_date DATE NOT NULL,
    name VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    verdict VARCHAR NOT NULL,       -- detected, missed or cannot_judge
    delay_days DOUBLE
);
