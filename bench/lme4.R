# Fits lme4's classic data sets by maximum likelihood, and writes each with its answer as JSON.
suppressMessages({library(lme4); library(jsonlite)})
case <- function(name, data, fit, formula, effects, ...) {
  list(Name = name, CSV = paste(capture.output(write.csv(data, row.names = FALSE)), collapse = "\n"),
       Model = list(Formula = formula, Effects = I(effects), ...), LogLik = as.numeric(logLik(fit)),
       Estimates = I(unname(fixef(fit))), SE = I(unname(sqrt(diag(as.matrix(vcov(fit)))))))
}
writeLines(toJSON(list(
  case("Dyestuff: one term", Dyestuff, lmer(Yield ~ (1 | Batch), Dyestuff, REML = FALSE), "Yield ~ a", "a | Batch"),
  case("Dyestuff2: a variance of zero", Dyestuff2, suppressMessages(lmer(Yield ~ (1 | Batch), Dyestuff2, REML = FALSE)), "Yield ~ a", "a | Batch"),
  case("sleepstudy: correlated", sleepstudy, lmer(Reaction ~ Days + (Days | Subject), sleepstudy, REML = FALSE), "Reaction ~ a + b*Days", "a + b | Subject"),
  case("Pastes: nested", Pastes, lmer(strength ~ (1 | batch/cask), Pastes, REML = FALSE), "strength ~ a", "a | batch/cask"),
  case("Penicillin: crossed", Penicillin, lmer(diameter ~ (1 | plate) + (1 | sample), Penicillin, REML = FALSE), "diameter ~ a", c("a | plate", "a | sample")),
  case("cbpp: binomial", cbpp, glmer(cbind(incidence, size - incidence) ~ period + (1 | herd), cbpp, binomial), "incidence ~ a", "a | herd",
       Fixed = I("a ~ factor(period)"), Family = "binomial", Trials = "size"),
  case("cbpp: cloglog", cbpp, glmer(cbind(incidence, size - incidence) ~ period + (1 | herd), cbpp, binomial("cloglog")), "incidence ~ a", "a | herd",
       Fixed = I("a ~ factor(period)"), Family = "binomial", Trials = "size", Link = "cloglog"),
  case("VerbAgg: binomial, crossed", transform(VerbAgg, y = as.integer(r2 == "Y")), glmer(r2 ~ Anger + (1 | id) + (1 | item), VerbAgg, binomial), "y ~ a + b*Anger",
       c("a | id", "a | item"), Family = "binomial")
), auto_unbox = TRUE, digits = NA))
