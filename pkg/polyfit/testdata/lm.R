# Regenerates points.csv (simulated) and lm.csv. Run here: Rscript lm.R
set.seed(2016)
n <- 60
v <- runif(n, 1, 9)
d <- data.frame(
  x = round(v + rnorm(n, 0, 0.2), 4),
  y = round(0.7 - 0.02 * (1 - 0.1 * (v - 4)) * (v - 4)^2 + rnorm(n, 0, 0.015), 4),
  w = round(runif(n, 0.5, 3), 2)
)
write.csv(d, "points.csv", row.names = FALSE, quote = FALSE)

cubic <- y ~ x + I(x^2) + I(x^3)
class <- findInterval(d$x, c(4, 6))
d$byclass <- 1 / ave(resid(lm(cubic, d))^2, class)

rows <- NULL
keep <- function(case, estimate, se) rows <<- rbind(rows, data.frame(case, estimate, se))
keep_fit <- function(case, fit) keep(case, coef(fit), sqrt(diag(vcov(fit))))
keep_fit("ols", lm(cubic, d))
keep_fit("ols5", lm(y ~ poly(x, 5, raw = TRUE), d))
keep_fit("wls", lm(cubic, d, weights = w))
keep_fit("classwls", lm(cubic, d, weights = byclass))
keep_fit("gls", nlme::gls(cubic, d, correlation = nlme::corAR1(0.5, fixed = TRUE)))

# The exact least-absolute-deviations cubic passes through four of the points.
X <- model.matrix(cubic, d)
through <- function(i) tryCatch(solve(X[i, ], d$y[i]), error = function(e) rep(Inf, 4))
loss <- combn(n, 4, function(i) sum(abs(d$y - X %*% through(i))))
keep("lad", through(combn(n, 4)[, which.min(loss)]), NA)

# The paper's equations 10 to 18 over three classes, on the scale [-1, 1].
unit <- function(a) (2 * a - max(a) - min(a)) / diff(range(a))
Z <- outer(unit(d$x), 0:3, "^")
z <- unit(d$y)
b <- qr.solve(Z, z)
for (round in 1:500) {
  u <- J <- NULL
  for (k in split(seq_len(n), class)) {
    r <- z[k] - Z[k, ] %*% b
    for (f in c(1, -2 / length(k)) / mean(r^2)) {
      u <- c(u, f * crossprod(Z[k, ], r))
      J <- rbind(J, -f * crossprod(Z[k, ]))
    }
  }
  b <- b - qr.solve(J, u)
}
b <- qr.solve(X, (Z %*% b * diff(range(d$y)) + sum(range(d$y))) / 2)
# With the class variances held, that solution is linear in y: B %*% y on the scaled axis.
variance <- ave(c(d$y - X %*% b)^2, class)
H <- do.call(rbind, lapply(split(seq_len(n), class), function(k) {
  rows <- t(Z * (seq_len(n) %in% k)) / variance[k[1]]
  rbind(rows, -2 / length(k) * rows)
}))
B <- qr.solve(X, Z) %*% qr.solve(H %*% Z, H)
keep("grouped", b, sqrt(diag(B %*% (variance * t(B))) * n / (n - 4)))

# Sigma, and then the objective.
scatter <- function(b) sqrt(sum((d$y - X %*% b)^2) / (n - 4))
keep("grouped summary", c(scatter(b), -sum(dnorm(d$y, X %*% b, sqrt(variance), log = TRUE))), NA)
keep("mle summary", c(sigma(lm(cubic, d)), -logLik(lm(cubic, d))), NA)
keep("wls summary", c(sigma(lm(cubic, d, weights = w)), deviance(lm(cubic, d, weights = w))), NA)

# Least |r|^1.5 by plain reweighting, with the covariance of an M-estimator.
for (round in 1:500) b <- lm.wfit(X, d$y, c(abs(d$y - X %*% b))^-0.5)$coefficients
r <- c(d$y - X %*% b)
psi <- function(r) sign(r) * sqrt(abs(r))
h <- scatter(b) * n^-0.2
keep("irls", b, sqrt(diag(solve(crossprod(X))) * sum(psi(r)^2) / (n - 4)) / mean((psi(r + h) - psi(r - h)) / (2 * h)))
keep("irls summary", c(scatter(b), sum(abs(r)^1.5)), NA)
write.csv(rows, "lm.csv", row.names = FALSE, quote = FALSE, na = "NaN")
