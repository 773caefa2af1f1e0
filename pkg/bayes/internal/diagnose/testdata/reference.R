# Writes reference.json: what R's posterior and loo make of some awkward draws.
set.seed(1)
chains <- function(n, m, f) round(sapply(seq_len(m), function(chain) f(n, chain)), 3)
ar <- function(n, phi) as.numeric(arima.sim(list(ar = phi), n))
cases <- list(
  slow = chains(200, 4, function(n, chain) ar(n, 0.9)),
  alternating = chains(200, 2, function(n, chain) ar(n, -0.5)),
  apart = chains(101, 3, function(n, chain) rnorm(n, chain)),
  wider = chains(100, 4, function(n, chain) rnorm(n, 0, chain)),
  heavy = chains(300, 1, function(n, chain) rt(n, 1)),
  tied = chains(100, 4, function(n, chain) round(2 * ar(n, 0.3)))
)
mu <- rnorm(600, 0, 0.5)
logLik <- round(sapply(c(0, 1, 3, 6), function(y) dnorm(y, mu, log = TRUE)), 6)
fit <- suppressWarnings(loo::loo(logLik, r_eff = rep(1, 4)))
jsonlite::write_json(list(
  checks = lapply(cases, function(x) list(draws = c(x), chains = ncol(x), rhat = posterior::rhat(x), plain = posterior::rhat_basic(x),
                                          bulk = posterior::ess_bulk(x), tail = posterior::ess_tail(x))),
  rows = lapply(1:4, function(i) list(logLik = logLik[, i], elpd = fit$pointwise[[i, "elpd_loo"]], p = fit$pointwise[[i, "p_loo"]],
                                      k = fit$diagnostics$pareto_k[i]))
), "reference.json", auto_unbox = TRUE, digits = NA)
