# Regenerates design.json: what R's model.matrix and lm make of generated formulas,
# on simulated rows. Run from this folder:  Rscript design.R
library(jsonlite)
set.seed(1)
n <- 72
d <- data.frame(A = rep(c("a", "b"), 36), B = rep(c("p", "q", "r"), each = 2, length.out = n), C = rep(1:2, each = 6, length.out = n),
                x = round(runif(n, 1, 3), 2), z = round(rnorm(n), 2), y = round(rnorm(n), 2))
d$N <- paste0(d$A, rep(1:3, each = 24)) # nested in A
variables <- c("A", "B", "factor(C)", "x", "z", "log(x)")
term <- function() paste(sample(variables, sample(3, 1, prob = c(2, 3, 1))), collapse = sample(c(":", "*"), 1, prob = c(3, 1)))
formulas <- c("A + A:x", "A:x", "A:B", "A + A:B", "A:B + A", "x + A:x", "A + A:N", "(A + B)*x", "(x + z):A", "x:x", "A:B + A:factor(C)",
              replicate(150, paste(replicate(sample(3, 1), term()), collapse = " + ")))
cases <- vapply(unique(formulas), function(f) {
  fit <- lm(as.formula(paste("y ~", f)), d)
  # Coefficients are comparable only where R drops none.
  estimates <- if (anyNA(coef(fit))) setNames(list(), character()) else as.list(coef(fit)[-1])
  names(estimates) <- gsub("factor(C)", "C", names(estimates), fixed = TRUE)
  as.character(toJSON(list(formula = f, rank = fit$rank, logLik = as.numeric(logLik(fit)), estimates = estimates), auto_unbox = TRUE, digits = I(8)))
}, "")
writeLines(c(sprintf('{"origin": "%s", "data": %s, "cases": [', R.version.string, toJSON(d, dataframe = "columns")), paste(cases, collapse = ",\n"), "]}"), "design.json")
