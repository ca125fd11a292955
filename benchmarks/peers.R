# Runs one method of the package surveillance for peers.py, which describes the arguments and the output.
suppressMessages(library(surveillance))
arguments <- commandArgs(trailingOnly = TRUE)
job <- arguments[1]
counts <- as.matrix(read.csv(arguments[2], header = FALSE))
frequency <- 364 / as.integer(arguments[3])
monitored <- (as.integer(arguments[4]) + 1):ncol(counts)

farrington <- function(series, ...) {
  window <- if (frequency == 52) list(b = 5, w = 3) else list(b = 3, w = 7)
  farringtonFlexible(series, control = c(list(range = monitored, alpha = 0.005, ...), window))
}
run <- switch(job,
  ears_c1 = function(series) earsC(series, control = list(range = monitored, method = "C1", alpha = pnorm(-3))),
  ears_c2 = function(series) earsC(series, control = list(range = monitored, method = "C2", alpha = pnorm(-3))),
  ears_c3 = function(series) earsC(series, control = list(range = monitored, method = "C3", alpha = pnorm(-2))),
  farrington_1996 = function(series) farrington(series,
    noPeriods = 1, pastWeeksNotIncluded = if (frequency == 52) 3 else 7,
    weightsThreshold = 1, pThresholdTrend = 0.05, thresholdMethod = "delta"
  ),
  farrington_2013 = function(series) farrington(series,
    noPeriods = 10, pastWeeksNotIncluded = if (frequency == 52) 26 else 28,
    weightsThreshold = 2.58, pThresholdTrend = 1, thresholdMethod = "nbPlugin"
  ),
  glr = function(series) glrnb(series,
    control = list(range = monitored, c.ARL = 5, alpha = NULL, mu0 = list(S = 1, trend = FALSE, refit = FALSE))
  )
)

inputs <- lapply(seq_len(nrow(counts)), function(row) sts(observed = unname(counts[row, ]), frequency = frequency))
invisible(run(inputs[[1]]))
spent <- system.time(results <- lapply(inputs, run))
cat("surveillance ", format(packageVersion("surveillance")), "\n", sep = "")
cat(spent[["user.self"]] + spent[["sys.self"]], "\n")
for (result in results) cat(as.integer(alarms(result) %in% TRUE), "\n")
