# Regenerates reference.json: R's answers for the models that reference_test.go fits.
# Run from this folder:  Rscript reference.R ../../../../shared/data
# Needs nlme and jsonlite. Each case gives our model and the same model in R.
suppressMessages({library(nlme); library(jsonlite)})
folder <- commandArgs(TRUE)[1]
read <- function(name) read.csv(file.path(folder, name))
cod <- read("cod_bering.csv")
reef <- read("reef_fish_polynesia.csv")[c("species", "age_yr", "length_mm")]
tags <- read("opakapaka_tags.csv")
cod$surface_temp_c <- NULL # a variance function makes nlme look for NA in every column
warm <- na.omit(cod)
cod$bottom_temp_c <- NULL
year <- cod[cod$year == 2005, ]
# The first cod of each age in each stratum and year give series without tied times.
series <- cod[!duplicated(cod[c("stratum", "year", "age_yr")]) & cod$year == 2010, ]

vb <- length_mm ~ Linf * (1 - exp(-K * (age_yr - t0)))
logged <- length_mm ~ exp(logLinf) * (1 - exp(-exp(logK) * (age_yr - t0)))
start <- c(Linf = 1130, K = 0.15, t0 = -0.2)
# With its EM steps, nlme stops at a variance of zero and a lower likelihood in several cases.
mixed <- function(data, random = Linf + K ~ 1, fixed = Linf + K + t0 ~ 1, from = start, model = vb, groups = ~stratum, ...)
  do.call(nlme, list(model, data = data, fixed = fixed, random = random, groups = groups, start = from, ...,
                     control = nlmeControl(maxIter = 200, msMaxIter = 200, pnlsMaxIter = 30, niterEM = 0, apVar = FALSE)))
general <- function(data, model = vb, from = start, tolerance = 0.1, ...)
  do.call(gnls, list(model, data = data, start = from, ..., control = gnlsControl(maxIter = 200, nlsTol = tolerance, apVar = FALSE)))

cases <- list()
case <- function(name, file, rows, model, fit, components = list()) {
  table <- if (inherits(fit, "nls")) coef(summary(fit)) else summary(fit)$tTable
  terms <- gsub("factor\\((\\w+)\\)", "\\1", sub(".(Intercept)", "", rownames(table), fixed = TRUE))
  structure <- fit$modelStruct
  values <- c(if (!is.null(structure$varStruct)) coef(structure$varStruct, unconstrained = FALSE),
              if (!is.null(structure$corStruct)) coef(structure$corStruct, unconstrained = FALSE))
  named <- c(list(sigma = sigma(fit)), setNames(as.list(unname(values)), components))
  if (inherits(fit, "lme")) {
    sds <- sqrt(diag(as.matrix(structure$reStruct[[1]]))) * fit$sigma
    named[paste0("sd.", sub(".(Intercept)", "", names(sds), fixed = TRUE))] <- sds
  }
  cases[[length(cases) + 1]] <<- list(
    name = name, file = file, rows = rows, model = model, n = length(resid(fit)),
    logLik = as.numeric(logLik(fit)), df = attr(logLik(fit), "df"), bic = BIC(fit), components = named,
    estimates = setNames(as.list(table[, 1]), terms), se = setNames(as.list(table[, 2]), terms),
    normalised = if (inherits(fit, "nls")) list() else as.numeric(resid(fit, type = "normalized"))[1:5])
  message(name, ": ", round(proc.time()[["elapsed"]]), " s")
}
ours <- function(..., Formula = "length_mm ~ vonbert(age_yr)") list(Formula = Formula, ...)
byStratum <- function(..., Random = "Linf + K") ours(Group = "stratum", Random = Random, ...)
codCase <- function(name, rows, ...) case(name, "cod_bering.csv", rows, ...)

codCase("pooled", "", ours(), nls(vb, cod, start))
codCase("correlated", "", byStratum(), mixed(cod))
codCase("REML", "", byStratum(REML = TRUE), mixed(cod, method = "REML"))
codCase("diagonal", "", byStratum(Diagonal = TRUE), mixed(cod, pdDiag(Linf + K ~ 1)))
codCase("three effects", "", byStratum(Random = "Linf + K + t0"), mixed(cod, Linf + K + t0 ~ 1))
codCase("covariate, power", "", byStratum(Fixed = list("K ~ bottom_temp_c"), Variance = "power"),
        mixed(warm, fixed = list(Linf ~ 1, K ~ bottom_temp_c, t0 ~ 1), from = c(1130, 0.15, 0, -0.2), weights = varPower()), "power")
codCase("exp", "", byStratum(Variance = "exp"), mixed(cod, weights = varExp(0.002)), "exp")
codCase("power, AR(1)", "year", byStratum(Variance = "power", Correlation = "ar1"),
        mixed(year, weights = varPower(), correlation = corAR1()), c("power", "rho"))
codCase("constpower", "year", byStratum(Variance = "constpower"),
        mixed(year, weights = varConstPower()), c("constpower.const", "constpower.power"))
codCase("power, REML", "year", byStratum(Variance = "power", REML = TRUE), mixed(year, weights = varPower(), method = "REML"), "power")
# nlme() converged with exp*power on no cod sample that we tried, so lme() is the peer, on a line.
line <- transform(year, a = 1, b = age_yr)
linear <- function(...) byStratum(Formula = "length_mm ~ a + b*age_yr", Start = list(a = 0, b = 0), Random = "a + b", ...)
codCase("exp*power of a column, linear", "year", linear(Variance = "exp(age_yr)*power(age_yr)"),
        lme(length_mm ~ 0 + a + b, line, ~ 0 + a + b | stratum, weights = varComb(varExp(form = ~age_yr), varPower(form = ~age_yr)), method = "ML"),
        c("exp.age_yr", "power.age_yr"))
codCase("exact REML, linear", "year", linear(Variance = "power(age_yr)", Correlation = "ar1", ExactREML = TRUE),
        lme(length_mm ~ 0 + a + b, line, ~ 0 + a + b | stratum, corAR1(), varPower(form = ~age_yr), method = "REML"), c("power.age_yr", "rho"))
codCase("factor, ident*power of a column", "year",
        byStratum(Random = "Linf", Fixed = list("Linf ~ factor(sex)"), Variance = "ident(sex)*power(depth_m)"),
        mixed(year, Linf ~ 1, list(Linf ~ factor(sex), K + t0 ~ 1), c(1130, 0, 0, 0.15, -0.2),
              weights = varComb(varIdent(c("2" = 1, "3" = 1), ~ 1 | sex), varPower(form = ~depth_m))),
        c("ratio.sex2", "ratio.sex3", "power.depth_m"))
codCase("continuous AR(1)", "series", byStratum(Random = "Linf", Variance = "power", Correlation = "car1(age_yr)"),
        mixed(series, Linf ~ 1, weights = varPower(), correlation = corCAR1(form = ~age_yr)), c("power", "rho"))
codCase("log scale", "", byStratum(Log = "Linf + K"),
        mixed(cod, logLinf + logK ~ 1, logLinf + logK + t0 ~ 1, c(7, -1.9, -0.2), logged))
codCase("c form", "", byStratum(Formula = "length_mm ~ vonbertc(age_yr)", Random = "c", Fixed = list("c ~ depth_m")),
        mixed(cod, c ~ 1, list(Linf ~ 1, c ~ depth_m), c(1080, -1900, 0), length_mm ~ Linf * (1 - exp(-age_yr * exp(c / Linf)))))
through0 <- length_mm ~ Linf * (1 - exp(-K * age_yr))
codCase("through the origin", "year", ours(Formula = "length_mm ~ vonbert0(age_yr)"), nls(through0, year, start[1:2]))
codCase("through the origin, mixed", "year", byStratum(Formula = "length_mm ~ vonbert0(age_yr)", Random = "K", Variance = "power"),
        mixed(year, K ~ 1, Linf + K ~ 1, start[1:2], through0, weights = varPower()), "power")
codCase("Gompertz by haul", "year", ours(Formula = "length_mm ~ gompertz(age_yr)", Group = "haul", Random = "Linf"),
        mixed(year, Linf ~ 1, Linf + K + b ~ 1, c(1000, 0.3, 2.3), length_mm ~ Linf * exp(-b * exp(-K * age_yr)), ~haul))
codCase("power alone", "year", ours(Variance = "power"), general(year, weights = varPower()), "power")
codCase("AR(1) alone", "year", ours(Group = "haul", Correlation = "ar1"), general(year, tolerance = 10, correlation = corAR1(form = ~ 1 | haul)), "rho")
codCase("logistic", "", ours(Formula = "length_mm ~ logistic(age_yr)"), nls(length_mm ~ Linf / (1 + b * exp(-K * age_yr)), cod, c(Linf = 900, K = 0.5, b = 5)))
codCase("Richards", "", ours(Formula = "length_mm ~ richards(age_yr)"),
        nls(length_mm ~ Linf * (1 - b * exp(-K * age_yr))^M, cod, c(Linf = 1100, K = 0.16, b = 0.9, M = 1.1)))
codCase("Gallucci-Quinn", "", ours(Formula = "length_mm ~ vonbertomega(age_yr)"), nls(length_mm ~ omega / K * (1 - exp(-K * age_yr)), cod, c(omega = 170, K = 0.15)))
codCase("log response, t0 held", "year", ours(Formula = "log(length_mm) ~ log(vonbert(age_yr))", Hold = list(t0 = -0.3)),
        nls(log(length_mm) ~ log(Linf * (1 - exp(-K * (age_yr + 0.3)))), year, start[1:2]))
case("reef fish by species", "reef_fish_polynesia.csv", "",
     ours(Formula = "length_mm ~ vonbert(age_yr)", Log = "Linf + K", Group = "species", Random = "Linf + K", Variance = "power"),
     mixed(reef, logLinf + logK ~ 1, logLinf + logK + t0 ~ 1, c(5.6, -1, -1), logged, ~species, weights = varPower()), "power")
fabens <- l2_cm ~ l1_cm + (Linf - l1_cm) * (1 - exp(-K * dt_yr))
case("tags", "opakapaka_tags.csv", "", ours(Formula = "l2_cm ~ fabens(l1_cm, dt_yr)"), nls(fabens, tags, c(Linf = 65, K = 0.2)))
case("tags, power of time", "opakapaka_tags.csv", "", ours(Formula = "l2_cm ~ fabens(l1_cm, dt_yr)", Variance = "power(dt_yr)"),
     general(tags, fabens, c(Linf = 65, K = 0.2), weights = varPower(form = ~dt_yr)), "power.dt_yr")

origin <- sprintf("%s, nlme %s", R.version.string, packageVersion("nlme"))
lines <- vapply(cases, function(x) as.character(toJSON(x, auto_unbox = TRUE, digits = I(9))), "")
writeLines(c(sprintf('{"origin": "%s", "cases": [', origin), paste(lines, collapse = ",\n"), "]}"), "reference.json")
