# Regenerates kenwardroger.json: pbkrtest's corrected standard errors, degrees of freedom and F tests
# for linear mixed models of simulated, unbalanced data. Run from this folder:  Rscript kenwardroger.R
suppressMessages({library(lme4); library(pbkrtest); library(jsonlite)})
set.seed(2)
sizes <- c(3, 5, 8, 12, 20, 30, 4, 9, 15)
site <- rep(seq_along(sizes), sizes)
n <- length(site)
d <- data.frame(site, quadrat = sample(3, n, TRUE), year = sample(5, n, TRUE), x = round(runif(n, 0, 4), 2),
                R = round(rnorm(9), 2)[site], T = round(rnorm(9), 2)[site])
d$plot <- as.integer(factor(paste(d$site, d$quadrat)))
d$y <- with(d, round(5 + x + 0.5 * R + rnorm(9, 0, 1.2)[site] + rnorm(9, 0, 0.5)[site] * x + rnorm(27, 0, 0.8)[plot] + rnorm(5)[year] + rnorm(n), 2))
d$noise <- round(rnorm(n), 2)
d$noise <- d$noise - 0.5 * round(ave(d$noise, site), 2) # the sites differ by less than chance
cases <- c()
case <- function(name, random, ..., y = "y") {
  fit <- suppressMessages(lmer(as.formula(paste(y, "~ R + T + x +", random)), d, control = lmerControl(optimizer = "bobyqa")))
  adjusted <- vcovAdj(fit)
  test <- KRmodcomp(fit, diag(4)[2:3, ])$stats
  # Fixed effects are compared by maximum likelihood, so F is for those estimates.
  beta <- fixef(suppressMessages(refitML(fit)))[2:3]
  f <- test$F.scaling * sum(beta * solve(as.matrix(adjusted)[2:3, 2:3], beta)) / 2
  cases <<- c(cases, toJSON(list(name = name, model = list(Formula = paste(y, "~ a + b*x"), Start = list(a = 0, b = 0), Fixed = list("a ~ R + T"), ...),
    se = sqrt(diag(as.matrix(adjusted))), df = sapply(1:4, function(k) Lb_ddf(diag(4)[k, ], vcov(fit), adjusted)),
    f = f, denominator = test$ddf, p = pf(f, 2, test$ddf, lower.tail = FALSE)), auto_unbox = TRUE, digits = I(7)))
}
case("intercept", "(1 | site)", Group = "site", Random = "a")
case("slope", "(0 + x | site)", Group = "site", Random = "b")
case("correlated", "(x | site)", Group = "site", Random = "a + b")
case("uncorrelated", "(x || site)", Group = "site", Random = "a + b", Diagonal = TRUE)
case("nested", "(1 | site) + (1 | plot)", Effects = list("a | site/quadrat"))
case("nested and crossed", "(x | site) + (1 | plot) + (0 + x | year)", Effects = list("a + b | site", "a | site:quadrat", "b | year"))
case("a variance of zero", "(1 | site)", Group = "site", Random = "a", y = "noise")

# Upper 95% limits at x = 3 for y ~ x + (1 | site), from the matrices written out.
fit <- lmer(y ~ x + (1 | site), d)
theta <- as.data.frame(VarCorr(fit))$vcov
W <- as.matrix(attr(vcovAdj(fit), "W"))
X <- cbind(1, d$x); Z <- model.matrix(~ 0 + factor(site), d)
estimated <- function(theta, w) sum(w * solve(crossprod(cbind(X, Z)) / theta[2] + diag(c(0, 0, rep(1 / theta[1], 9))), w))
limit <- function(site = 0, unseen = c(0, 0)) {
  w <- c(1, 3, 1:9 == site)
  v <- function(theta) estimated(theta, w)
  slope <- if (site > 0) c(0, v(theta) / theta[2]) else sapply(1:2, function(k) (v(theta + 1e-5 * (1:2 == k)) - v(theta)) / 1e-5)
  total <- v(theta) + sum(unseen * theta)
  df <- min(2 * total^2 / sum((slope + unseen) * W %*% (slope + unseen)), n - 2)
  sum(w * c(fixef(fit), ranef(fit)$site[[1]])) + qt(0.975, df) * sqrt(total - sum(W * optimHess(theta, v)))
}
limits <- list(typical = limit(), new = limit(0, c(1, 0)), newAnimal = limit(0, c(1, 1)), known = limit(1), knownAnimal = limit(1, c(0, 1)))

# The same for nested and crossed terms: quadrat 2 of site 6 in a new year, and a new quadrat there in the typical year.
fit <- lmer(y ~ x + (1 | plot) + (1 | site) + (1 | year), d, REML = FALSE)
effects <- ranef(fit)
limits$quadratFit <- sum(fixef(fit) * c(1, 3)) + effects$site[6, 1] + effects$plot[d$plot[d$site == 6 & d$quadrat == 2][1], 1]
limits$siteFit <- sum(fixef(fit) * c(1, 3)) + effects$site[6, 1]
fit <- lmer(y ~ x + (1 | plot) + (1 | site) + (1 | year), d)
theta <- as.data.frame(VarCorr(fit))$vcov
W <- as.matrix(attr(vcovAdj(fit), "W"))
Z <- t(as.matrix(getME(fit, "Zt"))); term <- rep(1:3, sapply(effects, nrow))
half <- function(known, unseen) {
  w <- c(1, 3, seq_along(term) %in% known)
  v <- function(theta) sum(w * solve(crossprod(cbind(X, Z)) / theta[4] + diag(c(0, 0, 1 / theta[term])), w))
  total <- v(theta) + sum(unseen * theta); slope <- c(0, 0, 0, v(theta) / theta[4]) + unseen
  qt(0.975, 2 * total^2 / sum(slope * W %*% slope)) * sqrt(total - sum(W * optimHess(theta, v)))
}
limits$quadratHalf <- half(c(d$plot[d$site == 6 & d$quadrat == 2][1], max(d$plot) + 6), c(0, 0, 1, 0))
limits$siteHalf <- half(max(d$plot) + 6, c(1, 0, 0, 0))

writeLines(c(sprintf('{"origin": "lme4 %s, pbkrtest %s", "data": %s, "limits": %s, "cases": [', packageVersion("lme4"), packageVersion("pbkrtest"),
                     toJSON(d, dataframe = "columns"), toJSON(limits, auto_unbox = TRUE, digits = I(7))),
             paste(cases, collapse = ",\n"), "]}"), "kenwardroger.json")
