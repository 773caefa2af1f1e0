// length ~ vonbert(age), correlated Linf + K by fish, on young fish: a long curved ridge.
data {
  int N; int J; int id[N]; vector[N] age; vector[N] y;
}
parameters {
  real<lower=0> Linf; real<lower=0> K; real t0; real<lower=0> sd_Linf; real<lower=0> sd_K;
  real<lower=-1, upper=1> cor_Linf_K; real<lower=0> sigma;
  vector[J] u; vector[J] v;
}
model {
  real rest = sqrt(1 - square(cor_Linf_K));
  vector[J] top = Linf + sd_Linf * u;
  vector[J] rate = K + sd_K * cor_Linf_K * u + sd_K * rest * v;
  u ~ std_normal(); v ~ std_normal();
  Linf ~ lognormal(4, 1); K ~ lognormal(0, 1.5); t0 ~ normal(0, 4);
  sd_Linf ~ exponential(0.2); sd_K ~ exponential(18);
  target += 2 * log(rest); // LKJ(2)
  sigma ~ exponential(0.15);
  y ~ normal(top[id] .* (1 - exp(-rate[id] .* (age - t0))), sigma);
}
