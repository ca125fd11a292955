-- A delivery that must not be read again, since rows of it that were counted have been purged.
SELECT DISTINCT delivery_id FROM core_purged_fates;
