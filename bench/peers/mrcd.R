# FILE COUNT ROWS COLUMNS CORES: rrcov's CovMrcd on each matrix, in a plain loop or, given more cores, in forks.
# Timing and memory follow harness/measure.ts.
suppressPackageStartupMessages(library(rrcov))

MOST_RUNS <- 5
BUDGET_SECONDS <- 3

args <- commandArgs(trailingOnly = TRUE)
count <- as.integer(args[2])
rows <- as.integer(args[3])
columns <- as.integer(args[4])
cores <- as.integer(args[5])

input <- file(args[1], "rb")
datasets <- lapply(seq_len(count), function(k) matrix(readBin(input, "double", rows * columns), rows, byrow = TRUE))
close(input)

peak_bytes <- function() {
  if (!file.exists("/proc/self/status")) return(NA)
  1024 * as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)))
}

fit <- function(x) {
  result <- CovMrcd(x, alpha = 0.75, maxcond = 50)
  # A fork's peak can only be read from inside it.
  list(rho = result@rho, subset = sort(result@best) - 1, squared = result@mah, peak = if (cores > 1) peak_bytes())
}

# A small fit loads the code, since a large one may run only once.
invisible(fit(datasets[[1]][, 1:5]))

times <- c()
while (length(times) < MOST_RUNS && sum(times) < BUDGET_SECONDS) {
  time <- system.time(fits <- if (cores > 1) parallel::mclapply(datasets, fit, mc.cores = cores) else lapply(datasets, fit))
  times <- c(times, time[["elapsed"]])
}
peak <- max(peak_bytes(), unlist(lapply(fits, `[[`, "peak")))

numbers <- function(x) paste(ifelse(is.finite(x), sprintf("%.17g", x), "null"), collapse = ",")
objects <- vapply(fits, function(f) {
  sprintf('{"rho":%s,"subset":[%s],"squaredDistances":[%s]}', numbers(f$rho), numbers(f$subset), numbers(f$squared))
}, "")
cat('{"seconds":', numbers(min(times)), ',"peakBytes":', numbers(peak), ',"fits":[', paste(objects, collapse = ","), "]}\n")
