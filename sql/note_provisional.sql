-- Marks the alerts of the provisional days as out of date, in the one row of core_renewals that they have.
UPDATE core_renewals SET renew_from = least(renew_from, (SELECT min(date) FROM core_nowcasts WHERE is_provisional))
WHERE step = 'alerts';
