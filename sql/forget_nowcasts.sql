-- Removes every row of core_nowcasts.
DELETE FROM core_nowcasts;
