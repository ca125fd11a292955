-- Notes in the one row of $step that its results, made by $recipe, are up to date until $last.
DELETE FROM core_renewals WHERE step = $step;
INSERT INTO core_renewals VALUES ($step, $recipe, $last::DATE + 1);
