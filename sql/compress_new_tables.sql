-- Ids and codes seldom repeat, so zstd writes them more quickly than the dictionary that DuckDB would choose. That
-- matters to a backlog, which goes into a new warehouse. A column's compression can only be set when its table is made,
-- so this one is made again while it is empty, with the first format's columns. A filled warehouse keeps its own.

CREATE OR REPLACE TABLE raw_visit_rows (
    delivery_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    hospital_id VARCHAR NOT NULL,
    date DATE,
    visit_id VARCHAR USING COMPRESSION zstd,
    sex VARCHAR,
    age INTEGER,
    county VARCHAR,
    codes VARCHAR NOT NULL USING COMPRESSION zstd,
    chief_complaint VARCHAR,
    has_fever BOOLEAN,
    delay_minutes BIGINT,
    updated_second BIGINT
);
