-- Format 2: editions and retention, the detectors' memory, clusters, seasons and nowcasts.

-- The record of what was known on each morning, and what retention leaves behind.

ALTER TABLE core_state ADD COLUMN purged_before DATE;                       -- visits of earlier days have been purged
ALTER TABLE core_state ADD COLUMN holds_purged_bytes BOOLEAN DEFAULT false; -- the file has not been rewritten since
ALTER TABLE core_state ADD COLUMN copy_detections_from DATE;                -- the earliest result that the Parquet copy lacks

-- A day that has been counted since the last edition.
CREATE TABLE core_unrecorded_days (date DATE NOT NULL);
INSERT INTO core_unrecorded_days SELECT DISTINCT date FROM core_hospital_days;

-- The counts as one run left them. A higher edition is a later one.
CREATE TABLE core_editions (
    edition INTEGER NOT NULL,
    morning DATE NOT NULL,          -- the first morning on which it counts as known
    run_date DATE NOT NULL,
    recorded_at TIMESTAMP NOT NULL, -- UTC
    is_live BOOLEAN NOT NULL,       -- whether this run or an earlier one was on time, and no replay of a past day
    syndromes VARCHAR[] NOT NULL,   -- those that visits were judged for
    homes STRUCT(hospital_id VARCHAR, region VARCHAR)[] NOT NULL
);

-- A hospital's day whose cells an edition changed.
CREATE TABLE core_known_days (
    edition INTEGER NOT NULL,
    date DATE NOT NULL,
    hospital_id VARCHAR NOT NULL,
    fingerprint UBIGINT             -- NULL if it no longer has any
);

-- A cell of such a day: of core_visit_cells (without a syndrome), core_syndrome_cells or core_reported_cells (without a sex).
CREATE TABLE core_known_cells (
    edition INTEGER NOT NULL,
    date DATE NOT NULL,
    hospital_id VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    county VARCHAR NOT NULL,
    age_group VARCHAR NOT NULL,
    sex VARCHAR,
    syndrome VARCHAR,
    count BIGINT,
    visits BIGINT,
    coded_visits INTEGER
);

-- A hospital's day whose visits have been purged. Its counts of visits are final.
CREATE TABLE core_purged_days (
    date DATE NOT NULL,
    hospital_id VARCHAR NOT NULL,
    edition INTEGER NOT NULL,       -- the latest at the time, which names the syndromes that the day can speak of
    cells_edition INTEGER NOT NULL  -- the one that holds its cells
);

-- A delivery whose file has been purged from the archive. The ledger holds whatever rows it has left.
CREATE TABLE core_purged_deliveries (
    delivery_id INTEGER NOT NULL,
    has_expired BOOLEAN NOT NULL    -- false if it only shared a zip or workbook with one that had
);

-- A row of core_row_fates, or of core_day_summaries, that can no longer be worked out.
CREATE TABLE core_purged_fates AS FROM core_row_fates LIMIT 0;
CREATE TABLE core_purged_summaries AS FROM core_day_summaries LIMIT 0;

-- The digest of a delivery in an archived zip or workbook, which retention has looked into.
CREATE TABLE core_archived_parts (archive_file VARCHAR NOT NULL, sha256 VARCHAR NOT NULL);

-- An array of a piece of work that a detector need not repeat, such as a fitted model. Deleting all rows costs only time.
CREATE TABLE core_detector_memory (
    scope VARCHAR NOT NULL,         -- the jobs that get it
    digest VARCHAR NOT NULL,        -- of the counts and settings that the piece was made from
    position INTEGER NOT NULL,
    numbers BLOB NOT NULL           -- little-endian doubles
);

-- A step that follows the detectors ('clusters' or 'alerts'), and how far its stored results still hold.
CREATE TABLE core_renewals (
    step VARCHAR NOT NULL,
    recipe VARCHAR NOT NULL,        -- digest of the settings that they were made with
    renew_from DATE NOT NULL        -- the earliest day that is out of date
);

-- The alerts that were open at the end of a day, from which the next day's are folded. A day with none has no row.
CREATE TABLE core_open_alerts (date DATE NOT NULL, state VARCHAR NOT NULL);

-- A search for clusters on one day.
CREATE TABLE out_cluster_searches (
    date DATE NOT NULL,
    method VARCHAR NOT NULL,        -- scan or wsare
    tests INTEGER NOT NULL,         -- how many p-values share the method's part of the budget
    reason VARCHAR,                 -- why it could not run
    unseen_places VARCHAR[] NOT NULL -- those with too little data that day
);

-- A cluster that such a search found. A condition that it does not have is 'all', or no places.
CREATE TABLE out_clusters (
    date DATE NOT NULL,
    method VARCHAR NOT NULL,
    number INTEGER NOT NULL,        -- from 1 within the day and method, the least likely by chance first
    syndrome VARCHAR NOT NULL,
    place_kind VARCHAR NOT NULL,    -- county or hospital
    places VARCHAR[] NOT NULL,
    regions VARCHAR[] NOT NULL,     -- of those places, the one with the largest excess first; else 'all'
    age_group VARCHAR NOT NULL,
    sex VARCHAR NOT NULL,
    first_date DATE NOT NULL,
    count BIGINT NOT NULL,
    expected DOUBLE NOT NULL,
    last_count BIGINT NOT NULL,     -- on `date` alone
    last_expected DOUBLE NOT NULL,
    p_value DOUBLE NOT NULL
);

-- A cluster that is part of an alert.
CREATE TABLE out_alert_clusters (
    date DATE NOT NULL,
    alert_id VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    number INTEGER NOT NULL
);

-- True where a cluster speaks for the alert, or stands in for an alarm that its series does not have.
ALTER TABLE out_alert_days ADD COLUMN is_cluster BOOLEAN DEFAULT false;
ALTER TABLE out_alert_alarms ADD COLUMN is_cluster BOOLEAN DEFAULT false;

-- A week of a region and syndrome, against its seasonal baseline. A week's row owes nothing to later weeks.
CREATE TABLE out_season_weeks (
    date DATE NOT NULL,             -- the week's first day
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    day_counts BIGINT[],            -- its seven days, as heard; NULL if too little of the week was
    coverage DOUBLE NOT NULL,       -- the part of the usual feeds that was heard
    expected DOUBLE,                -- this and the limits are for the feeds that were heard
    lower DOUBLE,
    upper DOUBLE,
    is_epidemic BOOLEAN,            -- NULL if the week is not assessed
    intensity VARCHAR,              -- low, medium, high or very_high; NULL until there are two past seasons
    is_in_season BOOLEAN,           -- NULL also for a series without clear seasons
    reason VARCHAR,                 -- why it is not assessed: training, incomplete or no_baseline
    weeks_needed INTEGER NOT NULL   -- how many more weeks the training needs
);

-- One of the four weeks after the week `origin`, as forecast then for the usual feeds.
CREATE TABLE out_season_forecasts (
    origin DATE NOT NULL,
    date DATE NOT NULL,
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    forecast DOUBLE NOT NULL,
    lower DOUBLE NOT NULL,
    upper DOUBLE NOT NULL
);

-- A region and syndrome, with a digest of all that its latest seasonal assessment was made from.
CREATE TABLE core_season_inputs (region VARCHAR NOT NULL, syndrome VARCHAR NOT NULL, digest VARCHAR NOT NULL);

-- One of the last days of a region and syndrome, with what its count is expected to become. Each run makes them anew.
CREATE TABLE core_nowcasts (
    date DATE NOT NULL,
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    count BIGINT,                   -- as it stands; NULL if nothing has arrived
    nowcast DOUBLE NOT NULL,
    lower BIGINT NOT NULL,
    upper BIGINT,                   -- NULL while too little is known of the delays
    completeness DOUBLE,            -- likewise
    is_provisional BOOLEAN NOT NULL
);

-- The errors that a backfill brought are old news. Format 1 told them by published_delivery_id, which is no longer used.
UPDATE core_state SET noted_delivery_id = greatest(noted_delivery_id, published_delivery_id);

-- Visits are merged from their rows when they are needed, and a day is summarised as it is counted.
INSERT INTO core_stale_days FROM core_unsummarised_days;
DROP TABLE core_unsummarised_days;
DROP TABLE core_visits;
