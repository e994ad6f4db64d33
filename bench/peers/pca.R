# FILE 1 ROWS COLUMNS: pcaPP's PCAproj on the directions through rows, with Qn and without its refinement.
library(pcaPP)
source("bench/peers/measure.R")

x <- read_datasets()[[1]]
run <- best_time(function() PCAproj(x, k = 5, method = "qn", CalcMethod = "eachobs", update = FALSE))
report(run$seconds, loadings = array_of(unclass(run$result$loadings)))
