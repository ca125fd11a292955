-- A method's ROC curve on one series. `points` are (threshold, sensitivity, specificity), by rising threshold.
SELECT
    region,
    syndrome,
    method,
    min(auc) AS auc,
    min(days) AS days,
    method IN (SELECT method FROM core_alert_rules r WHERE (r.region, r.syndrome) = (out_roc.region, out_roc.syndrome)) AS is_alert_rule,
    list([threshold, sensitivity, specificity] ORDER BY threshold) AS points
FROM out_roc
GROUP BY region, syndrome, method
ORDER BY syndrome, method, region;
