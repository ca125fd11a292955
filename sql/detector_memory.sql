-- An array that a detector has left for the next run, in the order of its piece.
SELECT scope, digest, numbers FROM core_detector_memory ORDER BY position;
