-- The hash of each of $names, in their order.
SELECT hash(unnest($names::VARCHAR[])) AS hash;
