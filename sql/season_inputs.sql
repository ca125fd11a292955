-- A region and syndrome, with the digest of what its latest seasonal assessment was made from.
FROM core_season_inputs;
