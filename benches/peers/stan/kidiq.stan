data {
  int N;
  vector[N] kid_score, mom_iq;
}
transformed data {
  matrix[N, 1] X = to_matrix(mom_iq);
}
parameters {
  real a;
  vector[1] b;
  real<lower=0> sigma;
}
model {
  sigma ~ cauchy(0, 2.5);
  kid_score ~ normal_id_glm(X, a, b, sigma);
}
