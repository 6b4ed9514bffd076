# usage: Rscript mgcv_fit.R gam|bam NEW.csv TRAIN.csv...   Prints mean CPU seconds and test MSE.
suppressMessages(library(mgcv))
arguments <- commandArgs(TRUE)
new <- read.csv(arguments[2])
model <- reformulate(sprintf("s(%s, k = 7, bs = 'cr')", setdiff(names(new), "y")), "y")
fit <- function(data) {
  if (arguments[1] == "gam") {
    gam(model, data = data, select = TRUE, method = "REML")
  } else {
    bam(model, data = data, select = TRUE, discrete = TRUE, nthreads = 1)
  }
}
files <- arguments[-(1:2)]
invisible(fit(read.csv(files[1])))
found <- sapply(files, function(file) {
  data <- read.csv(file)
  time <- system.time(fitted <- fit(data))
  c(time[[1]] + time[[2]], mean((predict(fitted, new) - new$y)^2))
})
cat(rowMeans(found), "\n")
