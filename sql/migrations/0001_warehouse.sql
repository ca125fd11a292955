-- The warehouse. raw_ tables hold what arrived, core_ tables what it means, and out_ tables what is reported.
-- Tables have no keys: an index would triple the file, and each is rebuilt a whole day or delivery at a time.

-- The one row: how far each step has come.
CREATE TABLE core_state (
    workspace_id VARCHAR NOT NULL,
    first_run_date DATE,            -- the earliest and latest days that any run has covered
    last_run_date DATE,
    definitions VARCHAR,            -- digest of the profile and register that the counts were made with
    methods VARCHAR,                -- digest of the detectors that the results were made with
    detect_from DATE,               -- the earliest day whose results are out of date
    notified_date DATE,             -- the latest day for which notices were written
    judged_with VARCHAR,            -- digest of what every status in out_feeds rests on
    judge_from DATE,                -- the earliest day whose statuses are out of date
    history_from DATE,              -- the earliest day whose history findings are out of date
    published_delivery_id INTEGER DEFAULT 0, -- the last one that pages have shown
    noted_delivery_id INTEGER DEFAULT 0 -- the last one whose errors are old news
);
INSERT INTO core_state (workspace_id) VALUES (uuid());

-- A file that arrived. A higher delivery_id is a later delivery.
CREATE TABLE raw_deliveries (
    delivery_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,          -- its path in the inbox
    sha256 VARCHAR,
    archive_file VARCHAR,
    received_at TIMESTAMP NOT NULL, -- UTC
    stated_date DATE NOT NULL,      -- the day that it stands for if it has no usable row
    latest_date DATE NOT NULL,      -- the latest visit day that it can hold
    kind VARCHAR,                   -- visits, counts, or NULL if it could not be read
    source_id VARCHAR,              -- the hospital given to rows that name none, if there are such rows
    rows_received INTEGER NOT NULL,
    has_ids BOOLEAN NOT NULL,
    copy_of INTEGER                 -- the delivery that had the same bytes under another name
);

-- A line of a visit feed, as read. Quarantined lines are here too.
CREATE TABLE raw_visit_rows (
    delivery_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    hospital_id VARCHAR NOT NULL,
    date DATE,
    visit_id VARCHAR,
    sex VARCHAR,
    age INTEGER,
    county VARCHAR,
    codes VARCHAR NOT NULL,         -- such as '9:4871 10:J111 '
    chief_complaint VARCHAR,
    has_fever BOOLEAN,              -- from a fever flag or a temperature
    delay_minutes BIGINT,           -- from arrival to updated_at, unless that is over a day before
    updated_second BIGINT           -- updated_at in seconds of local time since 1970, if it has a time of day and a delay
);

-- A line of a count feed, as read. Quarantined lines are here too.
CREATE TABLE raw_count_rows (
    delivery_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    hospital_id VARCHAR NOT NULL,
    date DATE,
    region VARCHAR,
    syndrome VARCHAR,
    age_group VARCHAR NOT NULL,
    count DOUBLE,
    total DOUBLE
);

-- A delivery that is stored but not yet validated.
CREATE TABLE core_pending_deliveries (delivery_id INTEGER NOT NULL);

-- A day whose rows have changed since it was last counted.
CREATE TABLE core_stale_days (date DATE NOT NULL);

-- A rule that a line or a whole file breaks.
CREATE TABLE core_findings (
    delivery_id INTEGER NOT NULL,
    line INTEGER,
    hospital_id VARCHAR,
    column_name VARCHAR,
    rule VARCHAR NOT NULL,
    severity VARCHAR NOT NULL,      -- error, warning or info
    effect VARCHAR NOT NULL,        -- empty, rejected, quarantined, unknown or none
    step VARCHAR NOT NULL,          -- ingest, validate or history
    visit_date DATE                 -- for the step history: the hospital's day, of which `line` is one line
);

-- A line that cannot be placed, and so is not counted.
CREATE VIEW core_quarantine AS
SELECT delivery_id, line, any_value(hospital_id) AS hospital_id, list(DISTINCT rule ORDER BY rule) AS rules
FROM core_findings
WHERE effect = 'quarantined'
GROUP BY delivery_id, line;

-- A hospital of hospitals.csv.
CREATE TABLE core_register (
    hospital_id VARCHAR NOT NULL,
    name VARCHAR,
    region VARCHAR,
    active_from DATE,
    active_to DATE
);

-- A name as a feed spells it, and what it stands for.
CREATE TABLE core_spellings (
    kind VARCHAR NOT NULL,          -- county, region, syndrome or age_group
    spelling VARCHAR NOT NULL,
    name VARCHAR NOT NULL,          -- the same for every spelling of one thing
    is_known BOOLEAN NOT NULL,
    county VARCHAR,
    region VARCHAR
);

-- A code of a syndrome that the profile has switched on. Each syndrome also has one such as 'terms:3', which is given
-- to a complaint that meets its terms.
CREATE TABLE core_syndrome_codes (
    syndrome VARCHAR NOT NULL,
    code VARCHAR NOT NULL,
    age_under INTEGER,
    age_from INTEGER,
    is_prefix BOOLEAN,
    is_exclusion BOOLEAN
);

-- An age group of the profile.
CREATE TABLE core_age_groups (age_group VARCHAR NOT NULL, age_from INTEGER NOT NULL);

-- A visit, with its updates merged. delivery_id and line say where it was first seen.
CREATE TABLE core_visits (
    date DATE NOT NULL,
    hospital_id VARCHAR NOT NULL,
    visit_id VARCHAR,
    sex VARCHAR,
    age INTEGER,
    county VARCHAR,
    region VARCHAR NOT NULL,
    codes VARCHAR,
    chief_complaint VARCHAR,
    delivery_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    has_fever BOOLEAN
);

-- What became of a delivery's placed rows for one day.
CREATE TABLE core_row_fates (
    date DATE NOT NULL,
    delivery_id INTEGER NOT NULL,
    counted INTEGER NOT NULL,
    merged INTEGER NOT NULL,
    replaced INTEGER NOT NULL
);

-- All visits of one day, hospital, place, age group and sex.
CREATE TABLE core_visit_cells (
    date DATE NOT NULL,
    hospital_id VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    county VARCHAR NOT NULL,
    age_group VARCHAR NOT NULL,
    sex VARCHAR NOT NULL,
    visits INTEGER NOT NULL,
    coded_visits INTEGER NOT NULL   -- those with a code of a revision that the profile has lists for
);

-- The visits of such a cell that belong to one syndrome. Zeros are left out.
CREATE TABLE core_syndrome_cells (
    date DATE NOT NULL,
    hospital_id VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    county VARCHAR NOT NULL,
    age_group VARCHAR NOT NULL,
    sex VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    count INTEGER NOT NULL
);

-- A cell of a count feed, as last revised.
CREATE TABLE core_reported_cells (
    date DATE NOT NULL,
    hospital_id VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    county VARCHAR NOT NULL,
    age_group VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    count BIGINT NOT NULL,
    visits BIGINT
);

-- What a hospital sent for one day and region.
CREATE TABLE core_hospital_days (
    date DATE NOT NULL,
    hospital_id VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    visits BIGINT,                  -- NULL for a count feed without totals
    volume BIGINT NOT NULL          -- what syndromes can be seen in: coded visits, or a count feed's cells
);

-- How much of a region, syndrome and age group (or 'all') was heard from, on a day that has a count.
CREATE TABLE core_coverage (
    date DATE NOT NULL,
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    age_group VARCHAR NOT NULL,
    coverage DOUBLE NOT NULL,       -- 1 for the sources that the series began with; 0 if too few can be judged
    set_aside DOUBLE NOT NULL,      -- the part of the count from sources that have no baseline yet, or sent a copy
    level DOUBLE NOT NULL           -- the count that a coverage of 1 would have given
);

-- A hospital's partial day, as it was judged when the stored results were made.
CREATE TABLE core_partial_feeds (date DATE NOT NULL, hospital_id VARCHAR NOT NULL, received_share DOUBLE NOT NULL);

-- At most one row: what the stored outbreak trials were made from.
CREATE TABLE core_trials (
    last_date DATE NOT NULL,
    digest VARCHAR NOT NULL,        -- of the methods, the series and the known outbreaks
    counts BIGINT NOT NULL          -- how many daily counts there were
);

-- A hospital's first day with data.
CREATE TABLE core_first_days (hospital_id VARCHAR NOT NULL, date DATE NOT NULL);

-- A day whose rows have changed since it was last summarised.
CREATE TABLE core_unsummarised_days (date DATE NOT NULL);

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

-- A day, region, syndrome and age group that some feed covers. Region and age group 'all' are the totals.
CREATE TABLE out_counts (
    date DATE NOT NULL,
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    age_group VARCHAR NOT NULL,
    count BIGINT NOT NULL,
    visits BIGINT,
    reported_cells INTEGER NOT NULL -- how many cells of count feeds are in the sum
);

-- A hospital, on a day for which it sent something or should have.
CREATE TABLE out_feeds (
    date DATE NOT NULL,
    hospital_id VARCHAR NOT NULL,
    status VARCHAR NOT NULL,        -- ok, partial, empty, rejected or missing
    visits BIGINT,
    expected DOUBLE,
    received_share DOUBLE NOT NULL, -- 1 when ok, 0 when nothing can be used
    is_due BOOLEAN NOT NULL         -- false outside the hospital's active days
);

-- One detector's result for a region, syndrome and age group (or 'all'), on a day that has a count.
CREATE TABLE out_detections (
    date DATE NOT NULL,
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    age_group VARCHAR NOT NULL DEFAULT 'all',
    method VARCHAR NOT NULL,
    count BIGINT NOT NULL,
    expected DOUBLE,
    upper DOUBLE,
    score DOUBLE,
    has_alarm BOOLEAN,              -- NULL when not assessed
    reason VARCHAR                  -- why it was not assessed
);

-- The method whose alarms become a region and syndrome's alerts.
CREATE TABLE core_alert_rules (region VARCHAR NOT NULL, syndrome VARCHAR NOT NULL, method VARCHAR NOT NULL);

-- That method's result, on a day that has a count.
CREATE VIEW out_rule_results AS FROM out_detections SEMI JOIN core_alert_rules USING (region, syndrome, method);

-- An alert on one day, from its first to its end. The series is the one that speaks for it.
CREATE TABLE out_alert_days (
    date DATE NOT NULL,
    alert_id VARCHAR NOT NULL,
    first_date DATE NOT NULL,
    stage VARCHAR NOT NULL,         -- new, ongoing, past_peak, not_assessed or ended
    syndrome_group VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    age_group VARCHAR NOT NULL
);

-- An alarm that is part of an alert.
CREATE TABLE out_alert_alarms (
    date DATE NOT NULL,
    alert_id VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    age_group VARCHAR NOT NULL,
    score DOUBLE NOT NULL
);

-- A region that managers were told was in an alert on a day, as last corrected.
CREATE TABLE out_told (
    date DATE NOT NULL,
    alert_id VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    syndrome_group VARCHAR NOT NULL,
    lead_region VARCHAR NOT NULL,
    lead_syndrome VARCHAR NOT NULL
);

-- Days of an alert that a report added to the earlier ones, or withdrew from them.
CREATE TABLE out_corrections (
    report_date DATE NOT NULL,
    kind VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    dates DATE[] NOT NULL
);

-- A region and syndrome on a day on which it, or one of its age groups, is in an alert.
CREATE TABLE out_alerts (
    date DATE NOT NULL,
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    count BIGINT NOT NULL,
    expected DOUBLE,
    upper DOUBLE,
    score DOUBLE,
    status VARCHAR NOT NULL,        -- new or ongoing
    first_date DATE NOT NULL
);

-- A point of a method's ROC curve on one series, by the rise rule, as of the latest run.
CREATE TABLE out_roc (
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    threshold DOUBLE,
    sensitivity DOUBLE,
    specificity DOUBLE,
    auc DOUBLE,
    days INTEGER NOT NULL,
    rise_days INTEGER NOT NULL,
    first_date DATE,                -- the first day that the method assessed
    years INTEGER[] DEFAULT [],     -- the next two have a count for each of these
    alarm_days INTEGER[] DEFAULT [],
    rises INTEGER[] DEFAULT []
);

-- A message in the outbox.
CREATE TABLE out_messages (
    message_key VARCHAR NOT NULL,   -- what makes it this message and no other
    kind VARCHAR NOT NULL,
    date DATE NOT NULL,
    digest VARCHAR,                 -- a report's verdict, to tell whether a rerun has news
    file VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL,
    region VARCHAR                  -- set on a report for one region's managers
);

-- A message's way to one recipient.
CREATE TABLE out_recipients (
    message_key VARCHAR NOT NULL,
    address VARCHAR NOT NULL,
    status VARCHAR NOT NULL         -- waiting, sent, refused, withdrawn, or outbox when no mail host was set
);

-- A hospital's day without a proper feed, about which a notice has been written.
CREATE TABLE out_noticed_days (date DATE NOT NULL, hospital_id VARCHAR NOT NULL);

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

-- A gap that has had its notice and has not ended. An outage has an empty hospital_id.
CREATE TABLE out_open_gaps (
    hospital_id VARCHAR NOT NULL,
    first_date DATE NOT NULL,
    last_date DATE NOT NULL,
    noticed_date DATE NOT NULL,     -- the report day of its notice
    told_date DATE NOT NULL         -- the report day of its latest message
);

-- A region that its own managers were told was in an alert on a day, as last corrected.
CREATE TABLE out_regional_told (
    date DATE NOT NULL,
    alert_id VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    syndrome_group VARCHAR NOT NULL,
    lead_region VARCHAR NOT NULL,
    lead_syndrome VARCHAR NOT NULL
);

-- Days of an alert that a region's report added to its earlier ones, or withdrew from them.
CREATE TABLE out_regional_corrections (
    report_date DATE NOT NULL,
    kind VARCHAR NOT NULL,
    region VARCHAR NOT NULL,
    syndrome VARCHAR NOT NULL,
    dates DATE[] NOT NULL
);

-- A message's short form, for chat services and webhooks.
CREATE TABLE out_chat_notices (
    message_key VARCHAR NOT NULL,
    title VARCHAR NOT NULL,
    body VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL,
    status VARCHAR NOT NULL         -- waiting, sent or expired
);

-- A chat notice that one service has taken. The service's URL is a secret, so only a digest of it is kept.
CREATE TABLE out_chat_receipts (message_key VARCHAR NOT NULL, url_digest VARCHAR NOT NULL);
