# Regenerates curves.json: R's answers for curves_test.go, from each curve's published equation.
# Run from this folder:  Rscript curves.R ../../../../shared/data
# Needs nlme, emmeans, numDeriv and jsonlite.
suppressMessages({library(nlme); library(emmeans); library(numDeriv); library(jsonlite)})
read <- function(name) read.csv(file.path(commandArgs(TRUE)[1], name))
cod <- subset(read("cod_bering.csv"), year == 2005, c(stratum, sex, age_yr, length_mm, depth_m))
trout <- subset(read("brook_trout_tags.csv"), cohort == 2012)
tags <- read("opakapaka_dated.csv")
tags$time1 <- as.numeric(as.Date(tags$date1)) / 365.25
fit <- function(model, data, ...) nls(model, data, start = list(...), control = list(tol = 1e-7, maxiter = 500, nDcentral = TRUE))

cases <- list()
case <- function(rows, formula, fit, linf, hold = NULL) {
  g <- grad(function(p) do.call(linf, as.list(p)), coef(fit))
  cases[[length(cases) + 1]] <<- list(rows = rows, model = c(list(formula = formula), if (!is.null(hold)) list(hold = hold)), logLik = c(logLik(fit)),
    estimates = as.list(coef(fit)), se = as.list(sqrt(diag(vcov(fit)))), linf = unname(do.call(linf, as.list(coef(fit)))), linfSE = sqrt(c(g %*% vcov(fit) %*% g)))
}
own <- function(Linf, ...) Linf
old <- 1e4 # an age at which a curve has reached its asymptote
case("cod", "length_mm ~ vonbertL0(age_yr)", fit(length_mm ~ L0 + (Linf - L0) * (1 - exp(-K * age_yr)), cod, Linf = 1100, K = 0.15, L0 = 30), own)
francis <- function(t, L1, L2, L3, t1, t3) { r <- (L3 - L2) / (L2 - L1); L1 + (L3 - L1) * (1 - r^(2 * (t - t1) / (t3 - t1))) / (1 - r^2) }
case("cod", "length_mm ~ francis(age_yr, 2, 10)", fit(length_mm ~ francis(age_yr, L1, L2, L3, 2, 10), cod, L1 = 300, L2 = 680, L3 = 880), function(...) francis(old, ..., t1 = 2, t3 = 10))
t1 <- min(cod$age_yr); t2 <- max(cod$age_yr)
schnute <- function(t, L1, L2, a, b) (L1^b + (L2^b - L1^b) * (1 - exp(-a * (t - t1))) / (1 - exp(-a * (t2 - t1))))^(1 / b)
case("cod", "length_mm ~ schnute(age_yr)", fit(length_mm ~ schnute(age_yr, L1, L2, a, b), cod, L1 = 170, L2 = 1000, a = 0.15, b = 0.9), function(...) schnute(old, ...))
second <- function(t, L1, L2, a) L1 * exp(log(L2 / L1) * (1 - exp(-a * (t - t1))) / (1 - exp(-a * (t2 - t1))))
case("cod", "length_mm ~ schnute(age_yr)", fit(length_mm ~ second(age_yr, L1, L2, a), cod, L1 = 170, L2 = 1000, a = 0.3), function(...) second(old, ...), list(b = 0))
somers <- function(t, Linf, K, t0, C, ts) { S <- function(t) C * K / (2 * pi) * sin(2 * pi * (t - ts)); Linf * (1 - exp(-K * (t - t0) - S(t) + S(t0))) }
case("trout", "length_mm ~ seasonal(age_yr)", fit(length_mm ~ somers(age_yr, Linf, K, t0, C, ts), trout, Linf = 240, K = 0.3, t0 = -0.5, C = 1, ts = 0.35), own)
grotag <- function(L, dt, g1, g2) L + ((50 * g1 - 30 * g2) / (g1 - g2) - L) * (1 - (1 + (g1 - g2) / (30 - 50))^dt)
stops <- function(g1, g2, ...) grotag(10, old, g1, g2)
case("tags", "length2_cm ~ grotag(length1_cm, dt_yr, 30, 50)", fit(length2_cm ~ grotag(length1_cm, dt_yr, g1, g2), tags, g1 = 8, g2 = 3), stops)
phi <- function(t, u, w) u * sin(2 * pi * (t - w)) / (2 * pi)
best <- NULL
for (w in 1:4 / 4) {
  one <- try(fit(length2_cm ~ grotag(length1_cm, dt_yr + phi(time1 + dt_yr, u, w) - phi(time1, u, w), g1, g2), tags, g1 = 8, g2 = 3, u = 0.3, w = w), silent = TRUE)
  if (inherits(one, "nls") && coef(one)["u"] > 0 && coef(one)["w"] > 0 && coef(one)["w"] < 1) best <- one
}
case("tags", "length2_cm ~ grotagseasonal(length1_cm, time1, dt_yr, 30, 50)", best, stops)

# Averaging, on a sample small enough for three curves to share the weight.
few <- cod[seq(1, nrow(cod), by = 25), ]
rivals <- list(fit(length_mm ~ Linf * (1 - exp(-K * (age_yr - t0))), few, Linf = 1100, K = 0.15, t0 = 0),
               fit(length_mm ~ Linf * exp(-b * exp(-K * age_yr)), few, Linf = 1000, K = 0.3, b = 2),
               fit(length_mm ~ Linf / (1 + b * exp(-K * age_yr)), few, Linf = 900, K = 0.5, b = 6))
aicc <- sapply(rivals, AIC) + 2 * 4 * 5 / (nrow(few) - 5)
w <- exp(-(aicc - min(aicc)) / 2); w <- w / sum(w)
linf <- sapply(rivals, function(f) coef(f)[["Linf"]]); se <- sapply(rivals, function(f) sqrt(vcov(f)[1, 1]))
tail <- function(area) uniroot(function(x) sum(w * pt((x - linf) / se, nrow(few) - 3)) - area, c(0, 5000), tol = 1e-9)$root
average <- list(weights = w, linf = sum(w * linf), se = sqrt(sum(w * (se^2 + (linf - sum(w * linf))^2))), lower = tail(0.025), upper = tail(0.975),
                atTwelve = sum(w * sapply(rivals, predict, data.frame(age_yr = 12))))

# Contrasts between three strata, at the mean depth, by emmeans; and by Welch's t from separate fits.
three <- transform(subset(cod, stratum %in% c(31, 42, 61)), stratum = factor(stratum))
X <- model.matrix(~ stratum * depth_m, three)
joint <- fit(length_mm ~ c(X %*% a) * (1 - exp(-exp(c(X[, 1:3] %*% k)) * (age_yr - t0))), three, a = c(1100, 1, 1, 0.1, 0.1, 0.1), k = c(-1.9, 0.01, 0.01), t0 = -0.1)
pairsOf <- function(param) {
  at <- if (param == "Linf") 1:6 else 7:9
  means <- suppressMessages(emmeans(qdrg(if (param == "Linf") ~ stratum * depth_m else ~stratum, three, coef = unname(coef(joint)[at]),
    vcov = unname(vcov(joint)[at, at]), df = df.residual(joint)), "stratum"))
  s <- summary(pairs(means), adjust = "none", infer = TRUE)
  data.frame(parameter = param, a = c("31", "31", "42"), b = c("42", "61", "61"), estimate = s$estimate, se = s$SE, df = s$df, t = s$t.ratio, p = s$p.value,
             adjusted = summary(pairs(means), adjust = "holm")$p.value, lower = s$lower.CL, upper = s$upper.CL)
}
apart <- sapply(c(31, 61), function(s) { f <- fit(length_mm ~ Linf * (1 - exp(-K * (age_yr - t0))), subset(cod, stratum == s), Linf = 1100, K = 0.15, t0 = 0)
  c(coef(f)[["K"]], vcov(f)["K", "K"], df.residual(f)) })
welch <- list(estimate = apart[1, 1] - apart[1, 2], se = sqrt(sum(apart[2, ])), df = sum(apart[2, ])^2 / sum(apart[2, ]^2 / apart[3, ]))

# Each stratum's own intercept in a linear mixed model, with its SE from Henderson's equations.
lmm <- lme(length_mm ~ age_yr, cod, random = ~ 1 | stratum, method = "ML")
W <- cbind(1, cod$age_yr, model.matrix(~ 0 + factor(stratum), cod)); groups <- ncol(W) - 2
C <- solve(crossprod(W) / lmm$sigma^2 + diag(c(0, 0, rep(1 / getVarCov(lmm)[1], groups))))
A <- cbind(1, 0, diag(groups))
strata <- list(a = coef(lmm)[, 1], se = sqrt(diag(A %*% C %*% t(A))))

write_json(list(cases = cases, average = average, contrasts = rbind(pairsOf("Linf"), pairsOf("logK")), welch = welch, strata = strata),
           "curves.json", digits = I(10), auto_unbox = TRUE)
