-- Removes each search for clusters from $first on, and has the alerts of those days raised again.
DELETE FROM out_cluster_searches WHERE date >= $first;
DELETE FROM out_clusters WHERE date >= $first;
UPDATE core_renewals SET renew_from = least(renew_from, $first) WHERE step = 'alerts';
