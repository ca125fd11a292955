-- An edition, oldest first, named so that one made anew after a restored backup has another name.
SELECT edition || '@' || recorded_at AS mark FROM core_editions ORDER BY edition;
