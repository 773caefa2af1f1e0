// length ~ vonbert(age), correlated Linf + K by fish; with P = 1, a power variance.
data {
  int N; int J; int id[N]; vector[N] age; vector[N] y;
  int centred; int P;
}
parameters {
  real Linf; real K; real t0; real<lower=0> sd_Linf; real<lower=0> sd_K;
  real<lower=-1, upper=1> cor_Linf_K; real<lower=0> sigma; real power[P];
  vector[J] u; vector[J] v;
}
model {
  real rest = sqrt(1 - square(cor_Linf_K));
  vector[J] top; vector[J] rate; vector[N] mu;
  if (centred) {
    u ~ normal(Linf, sd_Linf);
    v ~ normal(K + cor_Linf_K * sd_K / sd_Linf * (u - Linf), sd_K * rest);
    top = u; rate = v;
  } else {
    u ~ std_normal(); v ~ std_normal();
    top = Linf + sd_Linf * u; rate = K + sd_K * cor_Linf_K * u + sd_K * rest * v;
  }
  Linf ~ normal(700, 200); K ~ normal(0.25, 0.2); t0 ~ normal(0, 1);
  sd_Linf ~ normal(0, 150); sd_K ~ normal(0, 0.15);
  target += 2 * log(rest); // LKJ(2)
  sigma ~ lognormal(3, 2); power ~ normal(0, 0.5);
  mu = top[id] .* (1 - exp(-rate[id] .* (age - t0)));
  if (P) y ~ normal(mu, sigma * exp(power[1] * log(fabs(mu))));
  else y ~ normal(mu, sigma);
}
