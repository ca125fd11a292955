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
