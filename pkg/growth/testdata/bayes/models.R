# The data, starting values and compiled programs shared by reference.R and bench/bayes.R.
# `here` is this folder, `shared` the shared folder, and `keep` a folder for compiled programs.
suppressMessages(library(rstan))

compiled <- function(name) {
  file <- file.path(here, paste0(name, ".stan"))
  kept <- file.path(keep, paste0(name, "-", tools::md5sum(file), ".rds"))
  if (!file.exists(kept)) saveRDS(stan_model(file, boost_lib = "/usr/include"), kept)
  readRDS(kept)
}

codes <- function(x) as.integer(factor(x))

coral <- function(centred = 0) {
  d <- read.csv(file.path(here, "../../../../data/balanophyllia_simulated.csv"))
  site <- codes(d$site)
  list(data = list(N = nrow(d), J = 6, site = site, age = d$age, y = d$length, temp = as.vector(tapply(d$T, site, mean)), centred = centred),
       start = list(Linf = 18, K = 0.18, K_T = 0, sd_K = 0.02, sigma = 1.4, u = rep(0.18 * centred, 6)))
}

rings <- function(centred = 0, power = 0) {
  d <- read.csv(file.path(shared, "cases/mixed/rings_simulated.csv"))
  J <- max(codes(d$id))
  list(data = list(N = nrow(d), J = J, id = codes(d$id), age = d$age, y = d$length, centred = centred, P = power),
       start = list(Linf = 689, K = 0.255, t0 = 0.28, sd_Linf = 77, sd_K = 0.068, cor_Linf_K = -0.85, sigma = 17, power = array(0, power),
                    u = rnorm(J, 689 * centred, 0.1 + 30 * centred), v = rnorm(J, 0.255 * centred, 0.1 - 0.08 * centred)))
}

chromis <- function() {
  d <- read.csv(file.path(shared, "cases/mixed/chromis.csv"))
  J <- max(codes(d$id))
  list(data = list(N = nrow(d), J = J, id = codes(d$id), age = d$age, y = d$length),
       start = list(Linf = 75, K = 0.25, t0 = -1.8, sd_Linf = 4, sd_K = 0.04, cor_Linf_K = 0, sigma = 1.7, u = rep(0, J), v = rep(0, J)))
}

lizard <- function() {
  d <- na.omit(read.csv(file.path(shared, "data/lizard_coral_survival.csv")))
  species <- codes(d$species); year <- codes(d$year)
  list(data = list(N = nrow(d), S = max(species), Y = max(year), species = species, year = year, x = log(d$area_cm2), y = d$survived),
       start = list(a = -3, b = 0.7, sd_species = 1.2, sd_year = 2.3, u = rep(0, max(species)), v = rep(0, max(year))))
}

run_stan <- function(program, job, seed, ...) {
  sampling(program, job$data, init = function() job$start, pars = c("u", "v")[c("u", "v") %in% names(job$start)], include = FALSE,
           chains = 4, cores = 1, seed = seed, refresh = 0, ...)
}
