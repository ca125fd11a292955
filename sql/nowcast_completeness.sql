-- A region on $date, and how much of its syndromes' visits has arrived, if its delays are known.
SELECT region, sum(nowcast * completeness) / sum(nowcast) AS completeness
FROM core_nowcasts
WHERE date = $date AND completeness IS NOT NULL AND nowcast > 0
GROUP BY region;
