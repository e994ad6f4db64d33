# FILE 1 ROWS COLUMNS METHOD: robustbase's FAST-MCD or DetMCD.
library(robustbase)
source("bench/peers/measure.R")

x <- read_datasets()[[1]]
run <- best_time(function() {
  set.seed(1)
  if (args[5] == "detmcd") covMcd(x, nsamp = "deterministic") else covMcd(x)
})
subset <- sort(run$result$best)
report(run$seconds, logDet = numbers(determinant(cov(x[subset, ]))$modulus), subset = array_of(subset - 1))
