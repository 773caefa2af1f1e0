# Regenerates inference.json from the bundled simulated sample. Run here: Rscript inference.R
# Needs jsonlite and numDeriv.
library(jsonlite); library(numDeriv)
d <- read.csv("../../../data/algae_simulated.csv")
cubic <- function(d, degree = 3) lm(survival ~ poly(density, degree, raw = TRUE), d)
derivative <- function(b, v, order) {
  j <- order:(length(b) - 1)
  sum(b[j + 1] * choose(j, order) * v^(j - order))
}
peak <- function(b) {
  v <- uniroot(function(v) derivative(b, v, 1), c(2.5, 6), tol = 1e-14)$root
  c(derivative(b, v, 0), v, -derivative(b, v, 2), if (length(b) > 3) derivative(b, v, 3) / derivative(b, v, 2) else 0)
}
slopes <- function(b) jacobian(peak, b, method.args = list(d = 1e-4))
se <- function(fit) sqrt(diag(slopes(coef(fit)) %*% vcov(fit) %*% t(slopes(coef(fit)))))

fit <- cubic(d)
at <- c(1, 4, 9)
band <- predict(fit, data.frame(density = at), interval = "confidence")
half <- qt(0.975, fit$df.residual) * se(fit)

# The studentised statistic: the difference in coefficients, carried to the parameters
# by their derivatives at the precision-weighted mean of the two peaks.
a <- cubic(d[d$stage == "female", ]); b <- cubic(d[d$stage == "male", ])
p <- (peak(coef(a)) / se(a)^2 + peak(coef(b)) / se(b)^2) / (1 / se(a)^2 + 1 / se(b)^2)
v <- 0:3
J <- slopes(solve(outer(v, 0:3, "^"), p[1] - p[3] * (1 + p[4] * (v - p[2])) * (v - p[2])^2))
t <- J %*% (coef(a) - coef(b)) / sqrt(diag(J %*% (vcov(a) + vcov(b)) %*% t(J)))

# An exact test: all 252 ways to split ten rows, by the plain difference of parabolas.
few <- data.frame(density = c(1, 2.5, 4, 5.5, 7, 1.5, 3, 4.5, 6, 7.5), survival = c(.31, .60, .72, .61, .37, .33, .58, .69, .68, .45))
vertex <- function(rows) { k <- unname(coef(cubic(few[rows, ], 2))); v <- -k[2] / (2 * k[3])
  if (k[3] < 0 && v > min(few$density[rows]) && v < max(few$density[rows])) c(derivative(k, v, 0), v, -k[3]) else rep(NA, 3) }
gaps <- apply(combn(10, 5), 2, function(rows) abs(vertex(rows) - vertex(-rows)))
extreme <- gaps >= gaps[, 1] * (1 - 1e-9)

# The same splits for the whole curve, here two straight lines, by Wald's statistic.
wald <- apply(combn(10, 5), 2, function(rows) { a <- cubic(few[rows, ], 1); b <- cubic(few[-rows, ], 1)
  mahalanobis(coef(a), coef(b), vcov(a) + vcov(b)) })

write_json(list(
  sigma = sigma(fit), rss = deviance(fit), logLik = c(logLik(fit)), bic = BIC(fit), polynomial = unname(coef(fit)), polynomialSE = unname(sqrt(diag(vcov(fit)))),
  at = at, fitted = unname(band[, 1]), bandLower = unname(band[, 2]), bandUpper = unname(band[, 3]),
  lower = peak(coef(fit)) - half, upper = peak(coef(fit)) + half,
  quadraticSE = se(cubic(d, 2)), quartic = peak(coef(cubic(d, 4))), quarticSE = se(cubic(d, 4)),
  difference = peak(coef(a)) - peak(coef(b)), studentised = c(t),
  fewDensity = few$density, fewSurvival = few$survival,
  exactCurveP = mean(wald >= wald[1] * (1 - 1e-9)), exactP = rowMeans(extreme, na.rm = TRUE), exactCautious = rowMeans(extreme | is.na(extreme)), exactUsed = mean(!is.na(gaps[1, ]))
), "inference.json", digits = 12, auto_unbox = TRUE, pretty = TRUE)
