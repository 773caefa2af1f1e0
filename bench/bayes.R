# Effective draws per processor second of Stan and JAGS, compile time left out. Each starts near
# the estimates, with centred effects: non-centred ones are slower for both, on both models.
job <- jsonlite::fromJSON(file("stdin"))
here <- "pkg/growth/testdata/bayes"; shared <- job$shared; keep <- if (nzchar(job$keep)) job$keep else tempdir()
source(file.path(here, "models.R"))
suppressMessages(library(rjags))
set.seed(1)

jags_text <- list(
  coral = "model {
    for (i in 1:N) { y[i] ~ dnorm(Linf * (1 - exp(-u[site[i]] * age[i])), 1 / sigma^2) }
    for (j in 1:J) { u[j] ~ dnorm(K + K_T * temp[j], 1 / sd_K^2) }
    Linf ~ dnorm(18, 1 / 5^2); K ~ dnorm(0.2, 1 / 0.1^2); K_T ~ dnorm(0, 1 / 0.05^2)
    sd_K ~ dnorm(0, 1 / 0.05^2) T(0,); sigma ~ dnorm(0, 1 / 3^2) T(0,) }",
  rings = "model {
    for (i in 1:N) { y[i] ~ dnorm(u[id[i]] * (1 - exp(-v[id[i]] * (age[i] - t0))), 1 / sigma^2) }
    for (j in 1:J) { u[j] ~ dnorm(Linf, 1 / sd_Linf^2); v[j] ~ dnorm(K + cor_Linf_K * sd_K / sd_Linf * (u[j] - Linf), 1 / (sd_K * rest)^2) }
    Linf ~ dnorm(700, 1 / 200^2); K ~ dnorm(0.25, 1 / 0.2^2); t0 ~ dnorm(0, 1)
    sd_Linf ~ dnorm(0, 1 / 150^2) T(0,); sd_K ~ dnorm(0, 1 / 0.15^2) T(0,); sigma ~ dlnorm(3, 1 / 2^2)
    half ~ dbeta(2, 2); cor_Linf_K <- 2 * half - 1; rest <- sqrt(1 - cor_Linf_K^2) }")

processor <- function(work) sum(system.time(work)[1:2])
fewest <- function(draws) min(apply(draws[, , dimnames(draws)[[3]] != "lp__"], 3, posterior::ess_bulk))

stan_run <- function(case) {
  program <- compiled(job$model)
  suppressWarnings(run_stan(program, case, 1, iter = 2)) # loads the compiled code
  seconds <- processor(fit <- suppressWarnings(run_stan(program, case, 1)))
  list(seconds = seconds, ess = fewest(as.array(fit)))
}

jags_run <- function(case) {
  watched <- setdiff(names(case$start), c("u", "v", "power"))
  start <- case$start[setdiff(names(case$start), c("cor_Linf_K", "power"))]
  if (job$model == "rings") start$half <- 0.07
  starts <- lapply(1:4, function(i) c(start, .RNG.name = "base::Mersenne-Twister", .RNG.seed = i))
  model <- jags.model(textConnection(jags_text[[job$model]]), case$data[setdiff(names(case$data), c("centred", "P"))],
                      starts, n.chains = 4, n.adapt = 0, quiet = TRUE)
  seconds <- processor({
    adapt(model, 500, end.adaptation = TRUE, progress.bar = "none")
    draws <- coda.samples(model, watched, 3000, progress.bar = "none")
  })
  list(seconds = seconds, ess = fewest(unclass(posterior::as_draws_array(draws))))
}

case <- get(job$model)(centred = 1)
invisible(capture.output(runs <- list(c(name = "Stan", stan_run(case)), c(name = "JAGS", jags_run(case)))))
cat(jsonlite::toJSON(runs, auto_unbox = TRUE, digits = NA))
