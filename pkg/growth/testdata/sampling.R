# The references of sampling_test.go and sources_test.go. Run it from the top of the repository.
options(digits = 8, warn = -1)
vonbert <- function(p, age) p[1] * (1 - exp(-p[2] * (age - p[3])))
maximise <- function(cost, start) {
  p <- nlminb(start, cost, scale = 1 / abs(start), control = list(rel.tol = 1e-14, eval.max = 2000, iter.max = 1000))$par
  list(p = p, logLik = -cost(p), cov = solve(optimHess(p, cost, control = list(ndeps = abs(p) * 1e-4))))
}
slopes <- function(f, p) sapply(seq_along(p), function(j) (f(p + 1e-6 * (seq_along(p) == j)) - f(p - 1e-6 * (seq_along(p) == j))) / 2e-6)

# Stratified ages, with a power variance.
all <- read.csv("../shared/cases/sampling/stratified.csv")
all$w <- ave(all$age, floor(all$length / 5), FUN = function(age) length(age) / sum(!is.na(age)))
d <- all[!is.na(all$age), ]
w <- d$w * sum(d$w) / sum(d$w^2)
sd <- function(p) exp(p[4]) * vonbert(p, d$age)^p[5]
rows <- function(p) w * dnorm(d$length, vonbert(p, d$age), sd(p), log = TRUE)
fit <- maximise(function(p) -sum(rows(p)), c(100, 0.2, -0.5, -2.3, 1))
scores <- slopes(rows, fit$p)
influence <- scores %*% fit$cov
x <- slopes(function(p) vonbert(p, d$age), fit$p)[, 1:3] / sd(fit$p)
reach <- (w * x) %*% fit$cov[1:3, 1:3]
corrected <- influence / sqrt(1 - hat(sqrt(w) * x, FALSE))
class <- floor(d$length / 5)
n <- ave(class, class, FUN = length)
centred <- corrected - apply(corrected, 2, ave, class)
twoPhase <- ifelse(n > 1, 1 / d$w, 1) * corrected^2 + ifelse(n > 1, (1 - 1 / d$w) * n / (n - 1), 0) * centred^2
# Taking every twelfth row as one cluster, with no correction.
clustered <- rowsum(influence, as.integer(rownames(d)) %% 12)
cat("stratified", fit$p, "\n plain SE", sqrt(colSums(influence^2)),
  "\n corrected SE", sqrt(colSums(twoPhase)), "\n clustered SE", sqrt(colSums(clustered^2)),
  "\n df", colSums(reach^2)^2 / colSums(reach^4),
  "\n logLik and AIC", fit$logLik, 2 * sum(influence * scores) - 2 * fit$logLik, "\n")

# Size limits, for each family.
families <- list(
  power = list(start = c(-2.3, 1), d = function(y, m, q) dnorm(y, m, exp(q[1]) * m^q[2]), p = function(y, m, q) pnorm(y, m, exp(q[1]) * m^q[2])),
  lognormal = list(start = -2.3, d = function(y, m, q) dlnorm(y, log(m), exp(q)), p = function(y, m, q) plnorm(y, log(m), exp(q))),
  gamma = list(start = 4.6, d = function(y, m, q) dgamma(y, exp(q), exp(q) / m), p = function(y, m, q) pgamma(y, exp(q), exp(q) / m)),
  student = list(start = c(1.7, 2), d = function(y, m, q) dt((y - m) / exp(q[1]), exp(q[2])) / exp(q[1]), p = function(y, m, q) pt((y - m) / exp(q[1]), exp(q[2]))))
all <- read.csv("../shared/cases/sampling/minimum_size.csv")
for (upper in c(Inf, 95)) for (name in names(families)) {
  f <- families[[name]]
  d <- all[all$length <= upper, ]
  chance <- function(p, to) f$p(to, vonbert(p, d$age), p[-(1:3)]) - f$p(45, vonbert(p, d$age), p[-(1:3)])
  fit <- maximise(function(p) -sum(log(f$d(d$length, vonbert(p, d$age), p[-(1:3)]) / chance(p, upper))), c(98, 0.2, -0.5, f$start))
  cat(name, upper, fit$p[1:2], "SE", sqrt(fit$cov[1, 1] * nrow(d) / (nrow(d) - 3)), "logLik", fit$logLik,
    "first residual", qnorm(chance(fit$p, d$length) / chance(fit$p, upper))[1], "\n")
}

# Tags with otoliths, each with a constant SD.
tags <- read.csv("../shared/data/opakapaka_tags.csv")
otoliths <- read.csv("../shared/data/opakapaka_otoliths.csv")
cost <- function(e) length(e) / 2 * (1 + log(2 * pi * mean(e^2)))
ofTags <- function(p) cost(with(tags, l2_cm - l1_cm - (p[1] - l1_cm) * (1 - exp(-p[2] * dt_yr))))
ofOtoliths <- function(p) cost(otoliths$length_cm - vonbert(p, otoliths$age_yr))
fit <- maximise(function(p) ofTags(p) + ofOtoliths(p), c(65, 0.25, -0.3))
alone <- list(maximise(ofTags, c(65, 0.25)), maximise(ofOtoliths, c(65, 0.25, -0.3)))
n <- nrow(tags) + nrow(otoliths)
ratio <- 2 * (alone[[1]]$logLik + alone[[2]]$logLik - fit$logLik)
at5 <- slopes(function(p) vonbert(p, 5), fit$p)
cat("sources", fit$p, "SE", sqrt(diag(fit$cov) * n / (n - 3)), "logLik", fit$logLik, "\n alone", alone[[1]]$p, alone[[2]]$p,
  "\n ratio", ratio, "p", pf(ratio / 2, 2, nrow(otoliths) - 3, lower.tail = FALSE),
  "\n size(5)", vonbert(fit$p, 5), sqrt(at5 %*% fit$cov %*% at5 * n / (n - 3)), "\n")
