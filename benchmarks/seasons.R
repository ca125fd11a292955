# Fits the airline model to each row of a CSV file of log counts, for seasons.py.
# Prints R's version, and then for each row its CPU seconds, both coefficients and the log-likelihood.
logs <- as.matrix(read.csv(commandArgs(trailingOnly = TRUE)[1], header = FALSE))
cat(paste(R.version$major, R.version$minor, sep = "."), "\n", sep = "")
for (row in seq_len(nrow(logs))) {
  spent <- system.time(
    fit <- arima(unname(logs[row, ]), order = c(0, 1, 1), seasonal = list(order = c(0, 1, 1), period = 52))
  )
  cat(spent[["user.self"]] + spent[["sys.self"]], coef(fit), fit$loglik, "\n")
}
