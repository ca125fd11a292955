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
