# Times R survival on the table that validation.py wrote. Prints: name, seconds, and two results.
suppressMessages(library(survival))
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[1])
seconds <- function(work) {
  median(replicate(as.integer(arguments[2]), system.time(work())[["elapsed"]]))
}
index <- function() concordance(Surv(lifetime, defaulted) ~ risk, d, reverse = TRUE, cluster = firm)
fit <- function() {
  survreg(Surv(lifetime, defaulted) ~ nita + tlta + gro + ret + vola + size, d, dist = "loglogistic")
}
found <- index()
cat(sprintf("C,%.4f,%.10g,%.10g\n", seconds(index), 2 * found$concordance - 1, 2 * sqrt(found$var)))
cat(sprintf("fit,%.4f\n", seconds(fit)))
