# Times R survival on the lifetimes that core_fits.py wrote. Prints: name, seconds, coef, se.
suppressMessages(library(survival))
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[1])
d$from <- ifelse(d$defaulted == 1, ifelse(d$lifetime == 1, NA, d$lifetime - 1), d$lifetime)
d$to <- ifelse(d$defaulted == 1, d$lifetime, NA)
right <- Surv(lifetime, defaulted) ~ nita + tlta + gro + ret + vola + size
interval <- Surv(from, to, type = "interval2") ~ nita + tlta + gro + ret + vola + size

fits <- list(
  "log-logistic exact" = function() survreg(right, d, dist = "loglogistic", cluster = firm),
  "log-logistic interval" = function() survreg(interval, d, dist = "loglogistic", cluster = firm),
  "Cox Breslow" = function() coxph(right, d, ties = "breslow", cluster = firm),
  # With cluster = firm this one runs for minutes, so R is let off the clustering.
  "Cox Efron" = function() coxph(right, d, ties = "efron")
)
for (name in names(fits)) {
  seconds <- numeric(as.integer(arguments[2]))
  for (i in seq_along(seconds)) seconds[i] <- system.time(fit <- fits[[name]]())[["elapsed"]]
  se <- sqrt(vcov(fit)["tlta", "tlta"])
  cat(sprintf("%s,%.4f,%.10g,%.10g\n", name, median(seconds), abs(coef(fit)[["tlta"]]), se))
}
