-- Removes each search for clusters from $first on.
DELETE FROM out_cluster_searches WHERE date >= $first;
DELETE FROM out_clusters WHERE date >= $first;
