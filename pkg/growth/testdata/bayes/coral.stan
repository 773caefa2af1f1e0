// length ~ vonbert0(age), K ~ T, random K by site.
data {
  int N; int J; int site[N]; vector[N] age; vector[N] y; vector[J] temp;
  int centred;
}
parameters {
  real Linf; real K; real K_T; real<lower=0> sd_K; real<lower=0> sigma;
  vector[J] u;
}
model {
  vector[J] rate = K + K_T * temp;
  if (centred) {
    u ~ normal(rate, sd_K);
    rate = u;
  } else {
    u ~ std_normal();
    rate += sd_K * u;
  }
  Linf ~ normal(18, 5); K ~ normal(0.2, 0.1); K_T ~ normal(0, 0.05);
  sd_K ~ normal(0, 0.05); sigma ~ normal(0, 3);
  y ~ normal(Linf * (1 - exp(-rate[site] .* age)), sigma);
}
