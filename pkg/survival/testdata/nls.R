# Regenerates nls.csv from the bundled simulated sample. Run here: Rscript nls.R
d <- read.csv("../../../data/algae_simulated.csv")
curve <- deriv(~ smax - b0 * (1 + b1 * (V - Vopt)) * (V - Vopt)^2,
               c("smax", "Vopt", "b0", "b1"), function(V, smax, Vopt, b0, b1) NULL)
fit <- nls(survival ~ curve(density, smax, Vopt, b0, b1), d,
           start = c(smax = 0.7, Vopt = 4, b0 = 0.03, b1 = -0.1), control = list(tol = 1e-8))
out <- data.frame(estimate = coef(fit), se = sqrt(diag(vcov(fit))), aic = AIC(fit))
write.csv(out, "nls.csv", row.names = FALSE, quote = FALSE)
