-- A day from $first to $last for which some feed is in order.
SELECT DISTINCT date FROM out_feeds WHERE date BETWEEN $first AND $last AND status = 'ok' ORDER BY date;
