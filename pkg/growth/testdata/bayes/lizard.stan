// Binomial survived ~ a + b*log(area_cm2), with a by species crossed with a by year.
data {
  int N; int S; int Y; int species[N]; int year[N]; vector[N] x; int y[N];
}
parameters {
  real a; real b; real<lower=0> sd_species; real<lower=0> sd_year;
  vector[S] u; vector[Y] v;
}
model {
  vector[S] by_species = a + sd_species * u;
  vector[Y] by_year = sd_year * v;
  a ~ normal(0, 5); b ~ normal(0, 2); sd_species ~ exponential(1); sd_year ~ exponential(1);
  u ~ std_normal(); v ~ std_normal();
  y ~ bernoulli_logit(by_species[species] + by_year[year] + b * x);
}
