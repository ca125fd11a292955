-- Removes each piece but those in $kept, which are named by their scope and digest.
DELETE FROM core_detector_memory WHERE scope || digest NOT IN (SELECT unnest($kept::VARCHAR[]));
