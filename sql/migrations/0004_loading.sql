-- Ids and codes seldom repeat. For them zstd is both smaller and quicker to write than the dictionary that DuckDB would
-- choose, and a column's compression can only be set when its table is made. The columns are otherwise as they were.

CREATE TABLE new_visit_rows (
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
INSERT INTO new_visit_rows BY NAME FROM raw_visit_rows;
DROP TABLE raw_visit_rows;
ALTER TABLE new_visit_rows RENAME TO raw_visit_rows;

CREATE TABLE new_visits (
    date DATE NOT NULL,
    hospital_id VARCHAR NOT NULL,
    visit_id VARCHAR USING COMPRESSION zstd,
    sex VARCHAR,
    age INTEGER,
    county VARCHAR,
    region VARCHAR NOT NULL,
    codes VARCHAR USING COMPRESSION zstd,
    chief_complaint VARCHAR,
    delivery_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    has_fever BOOLEAN
);
INSERT INTO new_visits BY NAME FROM core_visits;
DROP TABLE core_visits;
ALTER TABLE new_visits RENAME TO core_visits;
