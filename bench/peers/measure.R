# Timing and memory, by the rules of harness/measure.ts.
MOST_RUNS <- 5
BUDGET_SECONDS <- 3

args <- commandArgs(trailingOnly = TRUE)

# The matrices that the arguments FILE COUNT ROWS COLUMNS describe.
read_datasets <- function() {
  size <- as.integer(args[2:4])
  input <- file(args[1], "rb")
  on.exit(close(input))
  lapply(seq_len(size[1]), function(k) matrix(readBin(input, "double", size[2] * size[3]), size[2], byrow = TRUE))
}

best_time <- function(work) {
  times <- c()
  while (length(times) < MOST_RUNS && sum(times) < BUDGET_SECONDS) {
    times <- c(times, system.time(result <- work())[["elapsed"]])
  }
  list(seconds = min(times), result = result)
}

peak_bytes <- function() {
  if (!file.exists("/proc/self/status")) return(NA)
  1024 * as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)))
}

numbers <- function(x) paste(ifelse(is.finite(x), sprintf("%.17g", x), "null"), collapse = ",")
array_of <- function(x) paste0("[", numbers(x), "]")

# The other arguments are fields, as JSON text.
report <- function(seconds, ..., peak = peak_bytes()) {
  fields <- c(seconds = numbers(seconds), peakBytes = numbers(peak), ...)
  cat("{", paste0('"', names(fields), '":', fields, collapse = ","), "}\n")
}
