-- Each hospital's history, and the notices about its feed.

ALTER TABLE core_state ADD COLUMN judged_with VARCHAR;  -- digest of what every status in out_feeds rests on
ALTER TABLE core_state ADD COLUMN judge_from DATE;      -- the earliest day whose statuses are out of date
ALTER TABLE core_state ADD COLUMN history_from DATE;    -- the earliest day whose history findings are out of date

-- A finding of the step 'history' is about a hospital's whole day. Its line is one of that day's.
ALTER TABLE core_findings ADD COLUMN visit_date DATE;

-- A hospital's first day with data.
CREATE TABLE core_first_days (hospital_id VARCHAR NOT NULL, date DATE NOT NULL);

-- A day whose rows have changed since it was last summarised.
CREATE TABLE core_unsummarised_days (date DATE NOT NULL);
INSERT INTO core_unsummarised_days SELECT DISTINCT date FROM core_row_fates;

-- What a hospital's day looks like, so that later days are compared with it without reading its visits again.
CREATE TABLE core_day_summaries (
    date DATE NOT NULL,
    hospital_id VARCHAR NOT NULL,
    position BIGINT NOT NULL,       -- a delivery_id << 32, plus a line
    records INTEGER NOT NULL,       -- visits, or a count feed's cells
    variety INTEGER NOT NULL,       -- how many of them differ, ids aside
    diagnoses INTEGER NOT NULL,     -- at least this many diagnoses differ
    fingerprint UBIGINT NOT NULL,   -- equal for two days with the same records
    tallies MAP(VARCHAR, INTEGER),  -- visits with each field informative, and those that repeat another
    age_mix MAP(INTEGER, INTEGER),  -- visits by 15 years of age
    code_mix MAP(VARCHAR, INTEGER)  -- visits by the first character of the first code
);

-- A hospital's day that was absent when notices were written for `awaited_until`.
CREATE TABLE core_awaited_days (date DATE NOT NULL, hospital_id VARCHAR NOT NULL, awaited_until DATE NOT NULL);

-- A gap that has had its notice and has not ended. An outage has an empty hospital_id.
CREATE TABLE out_open_gaps (
    hospital_id VARCHAR NOT NULL,
    first_date DATE NOT NULL,
    last_date DATE NOT NULL,
    noticed_date DATE NOT NULL,     -- the report day of its notice
    told_date DATE NOT NULL         -- the report day of its latest message
);
