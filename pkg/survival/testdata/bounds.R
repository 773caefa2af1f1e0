# Reference answers for curves that meet a survival of 0 or 1, and for a ranking with shared errors.
# Run from this folder: Rscript bounds.R. It also writes the simulated counts that they are for.
set.seed(7)
V <- rep(c(4, 8, 16, 32, 64), 3)
loose <- function(p) rbinom(length(p), 30, rbeta(length(p), 25 * p, 25 * (1 - p)))
d <- data.frame(cage = rep(c("caged", "dried", "open", "steep"), each = 15), block = rep(paste0("B", 1:3), each = 5),
                density = V, initial = 30, origin = "simulated")
d$left <- c(rep(30, 15), rep(0, 15), loose(0.7 / (1 + 0.03 * V)), ifelse(V == 4, 30, loose(0.99 * 1.8 / (1 + 0.2 * V))))
write.csv(d, "bounds_simulated.csv", row.names = FALSE, quote = FALSE)

counts <- function(y, p, phi) sum(lchoose(30, y) + lbeta(y + phi * p, 30 - y + phi * (1 - p)) - lbeta(phi * p, phi * (1 - p)))
maximum <- function(start, logLik, upper = Inf) {
  cost <- function(x) { v <- -suppressWarnings(logLik(x)); if (is.finite(v)) v else 1e10 }
  o <- nlminb(start, cost, upper = upper, scale = 1 / abs(start))
  list(estimate = o$par, logLik = -o$objective)
}
# The parameters are log phi, then survival at density 4 and b for each curve.
bh <- function(x, V) x[1] * (1 + 4 * x[2]) / (1 + x[2] * V)
top <- 1 - 1e-10
of <- function(...) d[d$cage %in% c(...), ]
one <- function(e) maximum(c(1, 0.6, 0.02), function(x) counts(e$left, bh(x[2:3], e$density), exp(x[1])), c(12, top, Inf))
two <- maximum(c(3, 0.6, 0.02, 0.9, 0.1), function(x) counts(of("open")$left, bh(x[2:3], V), exp(x[1])) +
                 counts(of("steep")$left, bh(x[4:5], V), exp(x[1])), c(12, top, Inf, top, Inf))
polynomial <- function(e, degree) maximum(rep(0.5, degree + 2), function(x)
  counts(e$left, plogis(cbind(1, poly(e$density, degree)) %*% x[-1]), exp(x[1])))
ratio <- function(big, ...) 2 * (big$logLik - one(of(...))$logLik)
e <- of("open", "dried"); curve <- left / 30 ~ a / (1 + b * density); start <- list(a = 0.5, b = 0.03)
print(list(open = one(of("open")), steep = one(of("steep")), two = two,
           ratios = c(caged = ratio(one(of("open")), "open", "caged"), dried = ratio(one(of("open")), "open", "dried"),
                      steep = ratio(two, "open", "steep"), all = ratio(two, d$cage)),
           squares = 30 * log(deviance(nls(curve, e, start)) / deviance(nls(curve, of("open"), start))),
           ranked = sapply(c(1, 3), function(k) polynomial(of("open", "steep"), k)$logLik)), digits = 7)
