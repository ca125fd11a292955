-- A search for clusters that could be run, on a day from $first on.
SELECT date, method, tests, unseen_places FROM out_cluster_searches WHERE date >= $first AND reason IS NULL;
