-- A row of nowcast_cells, with its names as places in $regions and $syndromes. No syndrome is -1.
SELECT version, r.place AS region, coalesce(s.place, -1) AS syndrome, is_reported, count
FROM nowcast_cells
JOIN (SELECT unnest($regions::VARCHAR[]) AS region, unnest(range(len($regions::VARCHAR[]))) AS place) r USING (region)
LEFT JOIN (SELECT unnest($syndromes::VARCHAR[]) AS syndrome, unnest(range(len($syndromes::VARCHAR[]))) AS place) s USING (syndrome);
