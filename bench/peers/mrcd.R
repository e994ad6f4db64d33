# FILE COUNT ROWS COLUMNS CORES: rrcov's CovMrcd on each matrix, in a plain loop or, given more cores, in forks.
suppressPackageStartupMessages(library(rrcov))
source("bench/peers/measure.R")

datasets <- read_datasets()
cores <- as.integer(args[5])

fit <- function(x) {
  result <- CovMrcd(x, alpha = 0.75, maxcond = 50)
  # A fork's peak can only be read from inside it.
  list(rho = result@rho, subset = sort(result@best) - 1, squared = result@mah, peak = if (cores > 1) peak_bytes())
}

# A small fit loads the code, since a large one may run only once.
invisible(fit(datasets[[1]][, 1:5]))

run <- best_time(function() if (cores > 1) parallel::mclapply(datasets, fit, mc.cores = cores) else lapply(datasets, fit))
objects <- vapply(run$result, function(f) {
  sprintf('{"rho":%s,"subset":%s,"squaredDistances":%s}', numbers(f$rho), array_of(f$subset), array_of(f$squared))
}, "")
peak <- max(peak_bytes(), unlist(lapply(run$result, `[[`, "peak")))
report(run$seconds, fits = paste0("[", paste(objects, collapse = ","), "]"), peak = peak)
