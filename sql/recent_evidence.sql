-- One row: which kinds of evidence the visit rows of $first to $last are judged by.
SELECT
    bool_or(is_coded AND NOT contains(codes, '10:')) AS icd9,
    bool_or(is_coded AND NOT contains(codes, '9:')) AS icd10,
    bool_or(NOT is_coded AND (chief_complaint IS NOT NULL OR has_fever)) AS terms
FROM (
    SELECT codes, chief_complaint, has_fever, regexp_matches(codes, $listed_revisions) AS is_coded
    FROM raw_visit_rows
    WHERE date BETWEEN $first AND $last
);
