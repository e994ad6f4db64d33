# FOLDER PACKAGE...: writes data frames to FOLDER/PACKAGE/NAME.csv as a user would, and lists the packages it found.
source("bench/peers/measure.R")

MIN_ROWS <- 30 # Below this, being among the five highest scores says little.
MIN_NUMERIC_COLUMNS <- 2 # With one, there is no table to speak of.
MAX_ROWS <- 20000 # Longer tables are cut, since each is fitted eleven times.

# An entry of the index is "name", or "name (file)" where one file holds several objects.
objects_of <- function(package) {
  entries <- data(package = package)$results[, "Item"]
  objects <- new.env()
  data(list = unique(sub(".*\\((.*)\\)", "\\1", entries)), package = package, envir = objects)
  mget(sort(ls(objects), method = "radix"), envir = objects)
}

qualifies <- function(object) {
  is.data.frame(object) && nrow(object) >= MIN_ROWS && sum(sapply(object, is.numeric)) >= MIN_NUMERIC_COLUMNS
}

installed <- Filter(function(package) nzchar(system.file(package = package)), args[-1])
for (package in installed) {
  tables <- Filter(qualifies, objects_of(package))
  dir.create(file.path(args[1], package))
  for (name in names(tables)) {
    write.csv(head(as.data.frame(tables[[name]]), MAX_ROWS), file.path(args[1], package, paste0(name, ".csv")))
  }
}
report(0, packages = paste0("[", paste0('"', installed, '"', collapse = ","), "]"))
