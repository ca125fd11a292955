-- The region whose managers a report is for. NULL for the report on all regions, and for other messages.
ALTER TABLE out_messages ADD COLUMN region VARCHAR;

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
