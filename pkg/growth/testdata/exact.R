# Writes exact.csv: the maximum of the exact marginal likelihood of length ~ vonbert(age), with
# correlated Linf and K by fish, for each reef fish species with ten or more fish.
# The likelihood is that of the shared cases. From the top of the repository:
#   Rscript pkg/growth/testdata/exact.R
source("../shared/cases/mixed/exact.R")
rings <- read.csv("../shared/data/reef_fish_rings.csv")
sets <- list(
  given = with(rings, data.frame(species, id = fish, age = age_yr, length = length_mm)),
  proportional = with(subset(rings, age_yr >= 1),
    data.frame(species, id = fish, age = age_yr, length = capture_length_mm * radius_mm / capture_radius_mm)))
rows <- list()
for (lengths in names(sets)) for (d in split(na.omit(sets[[lengths]]), ~species)) {
  if (length(unique(d$id)) < 10) next
  fit <- exactFit(d)
  rows[[length(rows) + 1]] <- data.frame(lengths, species = d$species[1], logLik = fit$logLik,
    as.list(signif(fit$estimate, 7)), se = as.list(signif(fit$se, 5)))
  write.csv(do.call(rbind, rows), "pkg/growth/testdata/exact.csv", row.names = FALSE, quote = FALSE)
}
