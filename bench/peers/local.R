# FILE: rrcov's CovMrcd on each GEMAS site and its ten nearest, in a loop. Only the fits are timed.
suppressPackageStartupMessages(library(rrcov))
source("bench/peers/measure.R")

soils <- read.csv(args[1])
logs <- log(as.matrix(soils[, 12:29]))
x <- sapply(1:17, function(j) sqrt((18 - j) / (19 - j)) * (logs[, j] - rowMeans(logs[, (j + 1):18, drop = FALSE])))
gaps <- as.matrix(dist(soils[, c("Xcoord", "Ycoord")]))
around <- lapply(seq_len(nrow(x)), function(i) x[c(i, setdiff(order(gaps[i, ]), i)[1:10]), ])

# It stops with an error on a few neighbourhoods, which then have no score.
fit <- function(rows) tryCatch(CovMrcd(rows, alpha = 0.75, maxcond = 50, target = "equicorrelation"), error = function(e) NULL)
run <- best_time(function() lapply(around, fit))
scores <- mapply(function(rows, fit) if (is.null(fit)) NA else min(mahalanobis(rows[-1, ], rows[1, ], fit@cov)), around, run$result)
report(run$seconds, scores = array_of(scores))
