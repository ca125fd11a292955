-- One of the last days of a region and syndrome, up to $date, that is provisional or whose delays are not known.
FROM core_nowcasts WHERE date <= $date AND (is_provisional OR upper IS NULL) ORDER BY date, region, syndrome;
