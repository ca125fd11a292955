-- A stored delivery with the bytes or the name of a file that has just arrived.
SELECT *
FROM raw_deliveries
WHERE sha256 IN (SELECT unnest($digests::VARCHAR[])) OR sha256 IS NULL
ORDER BY delivery_id;
