# Regenerates tests.json: R's tests, criteria and diagnostics for simulated data.
# Run from this folder:  Rscript tests.R
suppressMessages({library(nlme); library(jsonlite)})
set.seed(3)
draw <- function(groups, ages, sd) {
  d <- data.frame(site = rep(1:groups, each = length(ages)), age = ages)
  transform(d, length = round((100 + rnorm(groups, 0, sd)[site]) * (1 - exp(-0.3 * (age + 0.1))) + rnorm(nrow(d), 0, 3 + age / 8), 1), year = 2000 + (age * 7) %% 5)
}
few <- draw(2, 1:12, 5)
many <- draw(120, c(1, 2, 3), 4.5)
values <- list()

shared <- nls(length ~ Linf * (1 - exp(-K * (age - t0))), few, list(Linf = 100, K = 0.3, t0 = 0))
apart <- nls(length ~ Linf[site] * (1 - exp(-K[site] * (age - t0[site]))), few, list(Linf = c(100, 100), K = c(0.3, 0.3), t0 = c(0, 0)))
origin <- nls(length ~ Linf * (1 - exp(-K * age)), few, list(Linf = 100, K = 0.3))
aicc <- function(fit) { k <- attr(logLik(fit), "df"); AIC(fit) + 2 * k * (k + 1) / (nobs(fit) - k - 1) }
values[c("t", "p")] <- coef(summary(shared))["t0", 3:4]
values[c("aic", "aicc", "bic", "sigma", "covariance")] <- c(AIC(shared), aicc(shared), BIC(shared), sigma(shared), vcov(shared)["Linf", "K"])
values[c("chi", "f", "fp")] <- c(2 * (logLik(apart) - logLik(shared)), unlist(anova(shared, apart)[2, 5:6]))
values[c("originAIC", "originP")] <- c(AIC(origin), anova(origin, shared)[2, 6])

# K at the mean year, with the covariate centred by hand.
centred <- nls(length ~ Linf * (1 - exp(-exp(a + b * (year - mean(year))) * age)), few, list(Linf = 100, a = -1, b = 0))
values[c("meanK", "waldK")] <- exp(coef(centred)[["a"]] + c(0, qt(0.975, 21) * sqrt(vcov(centred)["a", "a"])))
rss <- function(a) deviance(nls(length ~ Linf * (1 - exp(-exp(a + b * (year - mean(year))) * age)), cbind(few, a), list(Linf = 100, b = 0)))
values$profileK <- exp(uniroot(function(a) rss(a) - deviance(centred) * (1 + qf(0.95, 1, 21) / 21), coef(centred)[["a"]] + c(0, 0.5), tol = 1e-9)$root)

# A line: restricted BIC, a variance function, and random effects against none.
values$remlBIC <- BIC(gls(length ~ age, few, weights = varPower(form = ~age)))
serial <- gls(length ~ age, few, corAR1(form = ~ 1 | site), varPower(form = ~age), method = "ML")
values[c("rho", "rhoLower", "rhoUpper")] <- intervals(serial)$corStruct[c(2, 1, 3)]
values$pearson <- resid(serial, "pearson")[[5]] * sqrt(22 / 24) # gls divides by n, and gnls by n - p
values[c("acf", "normalisedACF")] <- sapply(c("pearson", "normalized"), function(type) ACF(serial, 2, type, ~ 1 | site)$ACF[3])
plain <- gls(length ~ age, many, method = "ML")
values[c("powerChi", "powerP")] <- anova(plain, update(plain, weights = varPower(form = ~age)))[2, c("L.Ratio", "p-value")]
ratio <- function(random) as.numeric(2 * (logLik(suppressMessages(lme4::lmer(paste("length ~ age +", random), many, REML = FALSE))) - logLik(plain)))
values[c("oneChi", "twoChi", "diagonalChi")] <- sapply(c("(1 | site)", "(age | site)", "(age || site)"), ratio)
above <- function(x, df) pchisq(x, df, lower.tail = FALSE)
values$oneP <- above(values$oneChi, 1) / 2
values$diagonalP <- above(values$diagonalChi, 1) / 2 + above(values$diagonalChi, 2) / 4
values$secondP <- sum(above(values$twoChi - values$oneChi, 1:2)) / 2
# The limit for two correlated effects, simulated: the squared positive eigenvalues of a normal matrix.
centre <- rnorm(4e6, 0, sqrt(0.5)); radius <- sqrt(rchisq(4e6, 2) / 2)
values$twoP <- mean(pmax(centre + radius, 0)^2 + pmax(centre - radius, 0)^2 > values$twoChi)

writeLines(toJSON(list(origin = R.version.string, few = as.list(few), many = as.list(many[1:3]), values = values), auto_unbox = TRUE, digits = I(8)), "tests.json")
