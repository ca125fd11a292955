-- A complaint, with or without a flagged fever, of the batch's visits that have no code of a listed revision.
SELECT DISTINCT coalesce(chief_complaint, '') AS complaint, has_fever IS TRUE AS is_febrile
FROM batch_visits
WHERE regexp_matches(codes, $listed_revisions) IS NOT TRUE;
