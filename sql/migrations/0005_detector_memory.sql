-- An array of a piece of work that a detector need not repeat, such as a fitted model. Deleting all rows costs only time.
CREATE TABLE core_detector_memory (
    scope VARCHAR NOT NULL,         -- the jobs that get it
    digest VARCHAR NOT NULL,        -- of the counts and settings that the piece was made from
    position INTEGER NOT NULL,
    numbers BLOB NOT NULL           -- little-endian doubles
);
