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
