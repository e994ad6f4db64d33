# FILE 1 ROWS COLUMNS DIRECTIONS: ddalpha's projection depth.
suppressPackageStartupMessages(library(ddalpha))
source("bench/peers/measure.R")

x <- read_datasets()[[1]]
run <- best_time(function() depth.projection(x, x, method = "random", num.directions = as.integer(args[5]), seed = 1))
report(run$seconds, depths = array_of(run$result))
