# Reference answers for the monotone curves. Run from this folder: Rscript curves.R
# It also writes the simulated counts that they are for.
set.seed(4)
n <- 72
d <- data.frame(pool = paste0("P", rep(1:12, each = 6)), cage = rep(c("closed", "open"), 36),
                density = rep(c(4, 4, 12, 12, 40, 40), 12), days = sample(c(5, 10, 20), n, TRUE), initial = 30)
bh <- function(a, b, V, t = 1) a^t / (1 + b * V * (1 - a^t) / (1 - a))
d$plain <- rbinom(n, 30, bh(0.85, ifelse(d$cage == "open", 0.08, 0.04), d$density))
d$timed <- rbinom(n, 30, bh(0.85, 0.05, d$density, d$days / 10))
height <- rep(rnorm(12, 1, 0.7), each = 6)
d$pooled <- rbinom(n, 30, plogis(height) * (1 + 0.05 * 4) / (1 + 0.05 * d$density))
p <- bh(0.85, 0.05, d$density)
d$loose <- rbinom(n, 30, rbeta(n, 10 * p, 10 * (1 - p)))
d$origin <- "simulated"
write.csv(d, "curves_simulated.csv", row.names = FALSE, quote = FALSE)

maximum <- function(start, logLik) {
  cost <- function(x) { v <- -suppressWarnings(logLik(x)); if (is.finite(v)) v else 1e10 }
  control <- list(reltol = 1e-14, maxit = 5000, parscale = abs(start))
  o <- optim(optim(start, cost, control = control)$par, cost, control = control)
  list(estimate = o$par, se = sqrt(diag(solve(optimHess(o$par, cost, control = list(ndeps = 1e-4 * abs(start)))))), logLik = -o$value)
}
counts <- function(y, p) sum(dbinom(y, 30, p, log = TRUE))
V <- d$density; t <- d$days / 10; open <- d$cage == "open"
squares <- nls(plain / 30 ~ a / (1 + b * density), d, list(a = 0.8, b = 0.05), control = list(tol = 1e-8))
answers <- list(
  BevertonHolt = maximum(c(0.8, 0.05), function(x) counts(d$plain, bh(x[1], x[2], V))),
  Exponential = maximum(c(0.7, 0.02), function(x) counts(d$plain, x[1] * exp(-x[2] * V))),
  Squares = list(estimate = unname(coef(squares)), se = unname(sqrt(diag(vcov(squares)))), logLik = c(logLik(squares))),
  Timed = maximum(c(0.8, 0.05), function(x) counts(d$timed, bh(x[1], x[2], V, t))),
  TimedExponential = maximum(c(0.7, 0.02), function(x) counts(d$timed, (x[1] * exp(-x[2] * V))^t)),
  TimedLine = maximum(c(1, -0.04), function(x) counts(d$timed, plogis(x[1] + x[2] * V)^t)),
  Cages = maximum(c(0.8, 0.05, 0.8, 0.05), function(x) counts(d$plain, ifelse(open, bh(x[3], x[4], V), bh(x[1], x[2], V)))),
  Loose = maximum(c(0.8, 0.05, 10), function(x) {
    p <- bh(x[1], x[2], V)
    sum(lchoose(30, d$loose) + lbeta(d$loose + x[3] * p, 30 - d$loose + x[3] * (1 - p)) - lbeta(x[3] * p, x[3] * (1 - p)))
  }),
  # a, b and the SD of the logit of survival at density 4, integrated over a fine grid
  Pools = maximum(c(0.85, 0.05, 0.6), function(x) {
    z <- seq(-7, 7, 0.05)
    top <- plogis(qlogis(bh(x[1], x[2], 4)) + x[3] * z)
    each <- dbinom(d$pooled, 30, outer((1 + 4 * x[2]) / (1 + x[2] * V), top), log = TRUE)
    sum(log(exp(rowsum(each, d$pool)) %*% (0.05 * dnorm(z))))
  }))
numbers <- function(v) paste(sprintf("%.9g", v), collapse = ", ")
one <- function(name, a) sprintf(' "%s": {"Estimate": [%s], "SE": [%s], "LogLik": %s}', name, numbers(a$estimate), numbers(a$se), numbers(a$logLik))
writeLines(c("{", paste(mapply(one, names(answers), answers), collapse = ",\n"), "}"), "curves.json")
