-- A point of a method's ROC curve on one series, with its alarm days by year.
SELECT * FROM out_roc ORDER BY syndrome, method, region, threshold;
