# Regenerates counts_simulated.csv, and joint.json: R's answers for it. Run here: Rscript joint.R
# Needs lme4, numDeriv and jsonlite.
suppressMessages({library(lme4); library(numDeriv); library(jsonlite)})
set.seed(1)
d <- data.frame(pool = paste0("P", rep(1:12, each = 10)), stage = c("diploid", "haploid"), density = round(runif(120, 1, 9), 1), initial = sample(20:60, 120, TRUE))
gap <- d$density - ifelse(d$stage == "haploid", 4.5, 4)
eta <- 0.9 + 0.2 * (d$stage == "haploid") - 0.15 * (1 - 0.1 * gap) * gap^2
d$plain <- rbinom(120, d$initial, plogis(eta))
d$survivors <- rbinom(120, d$initial, plogis(eta + rep(rnorm(12, 0, 0.4), each = 10) + rnorm(120, 0, 0.3)))
write.csv(cbind(d, origin = "simulated"), "counts_simulated.csv", row.names = FALSE, quote = FALSE)
d <- transform(d, x = (density - 5) / 4, record = 1:120, haploid = (stage == "haploid") - 0.5, share = plain / initial)

# The four parameters are read from the curve of survival itself, by its derivatives at the peak.
peak <- function(b, inverse) {
  v <- uniroot(function(x) b[2] + 2 * b[3] * x + 3 * b[4] * x^2, c(-0.7, 0.4), tol = 1e-14)$root * 4 + 5
  s <- do.call(substitute, list(inverse, list(e = quote(b1 + b2 * (v - 5) / 4 + b3 * ((v - 5) / 4)^2 + b4 * ((v - 5) / 4)^3))))
  at <- function(e) eval(e, list(v = v, b1 = b[1], b2 = b[2], b3 = b[3], b4 = b[4]))
  second <- D(D(s, "v"), "v")
  unname(c(at(s), v, -at(second) / 2, at(D(second, "v")) / 3 / at(second)))
}
logit <- quote(1 / (1 + exp(-e)))
summarise <- function(fit, b, V, inverse = logit) {
  J <- jacobian(peak, b[1:4], inverse = inverse)
  list(logLik = c(logLik(fit)), df = attr(logLik(fit), "df"), estimate = peak(b[1:4], inverse), se = sqrt(diag(J %*% as.matrix(V)[1:4, 1:4] %*% t(J))))
}
cubic <- glm(cbind(plain, initial - plain) ~ x + I(x^2) + I(x^3), binomial, d, epsilon = 1e-12)
plain <- summarise(cubic, coef(cubic), vcov(cubic))
at <- predict(cubic, data.frame(x = (c(plain$estimate[2], 8) - 5) / 4), se.fit = TRUE)
plain$lower <- unname(plogis(at$fit - qnorm(0.975) * at$se.fit)); plain$upper <- unname(plogis(at$fit + qnorm(0.975) * at$se.fit))
cloglog <- update(cubic, family = binomial("cloglog"))
observed <- solve(-hessian(function(b) sum(dbinom(d$plain, d$initial, 1 - exp(-exp(model.matrix(cloglog) %*% b)), log = TRUE)), coef(cloglog)))
pools <- glmer(cbind(survivors, initial - survivors) ~ x + I(x^2) + I(x^3) + haploid + (1 | pool) + (1 | record), d, binomial)
# The same model with no approximation: both effects are summed over a fine grid.
z <- seq(-6, 6, by = 0.1); w <- dnorm(z) / sum(dnorm(z))
exact <- function(p) {
  eta <- c(model.matrix(pools) %*% p[1:5])
  byRow <- sapply(z * p[6], function(u) dbinom(d$survivors, d$initial, plogis(outer(eta + u, z * p[7], "+"))) %*% w)
  -sum(log(exp(rowsum(log(byRow), d$pool)) %*% w))
}
best <- nlminb(c(fixef(pools), 0.45, 0.33), exact)
linear <- lm(share ~ x + I(x^2) + I(x^3) + haploid, d)

# A line on each side of the observed density nearest to the peak.
split <- d$density[which.min(abs(d$density - plain$estimate[2]))]
side <- function(rows) unname(coef(summary(glm(cbind(plain, initial - plain) ~ density, binomial, d[rows, ], epsilon = 1e-12)))[2, ])

# Each stage with its own peak, in the paper's form.
negative <- function(p) { h <- d$stage == "haploid"; g <- d$density - p[3] - p[4] * h
  -sum(dbinom(d$plain, d$initial, plogis(p[1] + p[2] * h - p[5] * (1 + p[6] * g) * g^2), log = TRUE)) }
moved <- nlminb(c(0.9, 0.2, 4, 0.5, 0.15, -0.1), negative, control = list(rel.tol = 1e-14))
parallel <- update(cubic, . ~ . + stage); separate <- update(cubic, . ~ . * stage)
ratio <- function(a, b) unname(unlist(anova(a, b, test = "Chisq")[2, c("Deviance", "Df", "Pr(>Chi)")]))

# The posterior under flat priors on the paper's form, by importance sampling about the mode.
posterior <- function(link) {
  logLik <- function(p) { g <- d$density - p[2]; sum(dbinom(d$plain, d$initial, link$linkinv(p[1] - p[3] * (1 + p[4] * g) * g^2), log = TRUE)) }
  mode <- nlminb(c(0.5, 4, 0.1, -0.1), function(p) -logLik(p))$par
  z <- matrix(rt(4e5, 5), 4)
  p <- mode + t(chol(solve(-hessian(logLik, mode)))) %*% z
  w <- exp(apply(p, 2, logLik) - logLik(mode) - colSums(dt(z, 5, log = TRUE))); w <- w / sum(w)
  p <- rbind(link$linkinv(p[1, ]), p[2, ], p[3, ] * link$mu.eta(p[1, ]), p[4, ])
  limit <- function(area) apply(p, 1, function(v) sort(v)[which(cumsum(w[order(v)]) >= area)[1]])
  list(estimate = c(p %*% w), se = sqrt(c((p - c(p %*% w))^2 %*% w)), lower = limit(0.025), upper = limit(0.975))
}

write_json(list(
  posterior = list(logit = posterior(binomial()), cloglog = posterior(binomial("cloglog"))),
  plain = plain, cloglog = summarise(cloglog, coef(cloglog), observed, quote(1 - exp(-exp(e)))),
  pools = c(summarise(pools, fixef(pools), vcov(pools)), list(sd = unname(sqrt(unlist(VarCorr(pools))[c("pool", "record")])), stage = unname(coef(summary(pools))[5, 1:2]))),
  exact = list(logLik = -best$objective, df = 7, estimate = peak(best$par, logit), se = summarise(pools, fixef(pools), vcov(pools))$se),
  linear = c(summarise(linear, coef(linear), vcov(linear), quote(e)), list(stage = unname(coef(summary(linear))[5, c(1, 2, 4)]))),
  split = split, rise = side(d$density <= split), fall = side(d$density >= split),
  moved = list(logLik = -moved$objective, estimate = moved$par, se = sqrt(diag(solve(hessian(negative, moved$par))))),
  any = ratio(cubic, separate), height = ratio(cubic, parallel), shape = ratio(parallel, separate),
  linearAny = anova(lm(share ~ poly(x, 3), d), lm(share ~ poly(x, 3) * stage, d))[2, "Pr(>F)"]
), "joint.json", digits = I(10), auto_unbox = TRUE, pretty = TRUE)
