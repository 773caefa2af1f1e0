# Writes reference.json: Stan's posterior for four models. From this folder: Rscript reference.R [SHARED [KEEP]]
given <- commandArgs(TRUE)
here <- "."; shared <- c(given, "../../../../../shared")[1]; keep <- c(given[-1], tempdir())[1]
source("models.R")
set.seed(1)

summarise <- function(name, job, draws, accept) {
  fit <- run_stan(compiled(name), job, 1, warmup = 600, iter = 600 + draws, control = list(adapt_delta = accept))
  x <- as.array(fit)
  message(name, ": ", get_num_divergent(fit), " divergences")
  sapply(setdiff(dimnames(x)[[3]], "lp__"), simplify = FALSE, function(p) {
    v <- x[, , p]
    list(mean = mean(v), sd = sd(v), meanError = posterior::mcse_mean(v), sdError = posterior::mcse_sd(v), rhat = posterior::rhat(v))
  })
}

jsonlite::write_json(list(
  coral = summarise("coral", coral(), 5000, 0.95),
  rings = summarise("rings", rings(power = 1), 1500, 0.8),
  lizard = summarise("lizard", lizard(), 1500, 0.9),
  chromis = summarise("chromis", chromis(), 10000, 0.99)
), "reference.json", auto_unbox = TRUE, digits = I(6), pretty = TRUE)
