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
