data {
  int N, J;
  array[N] int county_idx;
  vector[N] log_uppm, floor_measure, log_radon;
}
transformed data {
  matrix[N, 2] X = append_col(log_uppm, floor_measure);
}
parameters {
  real m;
  vector[2] b;
  real<lower=0> s, sigma;
  vector[J] z;
}
model {
  vector[J] county = m + s * z;
  z ~ std_normal();
  [s, sigma] ~ std_normal();
  m ~ normal(0, 10);
  b ~ normal(0, 10);
  log_radon ~ normal_id_glm(X, county[county_idx], b, sigma);
}
