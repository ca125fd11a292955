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
