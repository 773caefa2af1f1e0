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

# The Fabens line through mean lengths, with the delta method by exact derivatives.
means <- tapply(few$length, few$age, mean)
ford <- lm(means[-1] ~ means[-12])
delta <- function(f) { v <- eval(deriv(f, c("a", "b")), list(a = coef(ford)[[1]], b = coef(ford)[[2]])); g <- attr(v, "gradient"); c(v, sqrt(g %*% vcov(ford) %*% t(g))) }
linf <- delta(~ a / (1 - b)); k <- delta(~ -log(b)); at3 <- delta(~ a / (1 - b) * (1 - b^3))
raw <- few$length - linf[1] * (1 - exp(-k[1] * few$age))
s <- sqrt(sum(raw^2) / 22)
values[c("fabensLinfSE", "fabensKSE", "fabensSigma", "fabensPearson")] <- c(linf[2], k[2], s, raw[5] / s)
values[c("fabensUpper", "fabensAnimal")] <- at3[1] + c(qt(0.975, 9) * at3[2], -sqrt((qt(0.975, 9) * at3[2])^2 + (qt(0.975, 22) * s)^2))
kept <- few[few$length < max(few$length), ]
values$bassoKSE <- coef(summary(lm(log(1 - length / max(few$length)) ~ 0 + age, kept)))[1, 2]
holt <- lm(diff(means) ~ I((means[-1] + means[-12]) / 2))
values$holtKSE <- coef(summary(holt))[2, 2]
left <- sapply(1:24, function(i) {
  m <- tapply(few$length[-i], few$age[-i], mean); ab <- coef(lm(m[-1] ~ m[-12]))
  e <- few$length - ab[[1]] / (1 - ab[[2]]) * (1 - ab[[2]]^few$age)
  c(e[i], e[i] / sqrt(sum(e[-i]^2) / 21))
})
values[c("fabensCV1", "fabensCV2", "fabensCV3")] <- c(mean(left[2, ]), sqrt(rowMeans(left^2))[2:1])

# Ages at which a line, and its limits for the mean and for one animal, reach a length of 70.
straight <- lm(length ~ age, few)
reach <- function(line, interval) uniroot(function(age) predict(straight, data.frame(age), interval = interval)[, line] - 70, c(-5, 30), tol = 1e-10)$root
values[c("age", "meanAgeLower", "meanAgeUpper", "animalAgeUpper")] <- mapply(reach, c("fit", "upr", "lwr", "lwr"), c(rep("confidence", 3), "prediction"))

# Bands with the variances taken as known, and the degrees of freedom counted.
random <- lme(length ~ age, many, ~ 1 | site, method = "ML")
variance <- sum(c(1, 2) * vcov(random) %*% c(1, 2)) * 360 / 358
values[c("countedTypical", "countedAnimal")] <- sum(fixef(random) * c(1, 2)) + sqrt(c(qt(0.975, 119)^2 * variance,
  qt(0.975, 119)^2 * (variance + getVarCov(random)[1]) + (qt(0.975, 239) * sigma(random))^2))

# Other families.
few$alive <- rbinom(24, 20, plogis(-1 + 0.2 * few$age + 0.3 * few$site)); few$trials <- 20
counts <- glm(cbind(alive, 20 - alive) ~ age + site, binomial, few)
values[c("binomialZP", "binomialP")] <- c(coef(summary(counts))["site", 4], anova(counts, test = "Chisq")["site", 5])
at <- predict(counts, data.frame(age = 3, site = 1), se.fit = TRUE)
values$binomialUpper <- plogis(at$fit[[1]] + qnorm(0.975) * at$se.fit[[1]])
values$binomialCV3 <- sqrt(mean(sapply(1:24, function(i) few$alive[i] - 20 * predict(update(counts, data = few[-i, ]), few[i, ], "response"))^2))
logged <- lm(log(length) ~ log(age), few)
values[c("lognormalLower", "lognormalUpper")] <- exp(predict(logged, data.frame(age = 3), interval = "prediction")[2:3])
values[c("lognormalSE", "lognormalAIC")] <- c(coef(summary(logged))[2, 2], AIC(logged) + 2 * sum(log(few$length)))

writeLines(toJSON(list(origin = R.version.string, few = as.list(few), many = as.list(many[1:3]), values = values), auto_unbox = TRUE, digits = I(8)), "tests.json")
