-- Marks the days from $first on as out of date, in each row of core_renewals.
UPDATE core_renewals SET renew_from = least(renew_from, $first);
