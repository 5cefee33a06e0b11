//! Every sampler, with a 64-bit and a 32-bit generator, on targets with known answers.

use crate::checker::assert_agree;
use crate::trial::Trial;

/// The methods that can work on an unbounded domain.
const UNBOUNDED: &str = "
[[method]]
kind = 'metropolis'
[[method]]
kind = 'metropolis'
proposal = 'uniform'
[[method]]
kind = 'metropolis'
proposal = 'laplace'
[[method]]
kind = 'metropolis'
proposal = 'bactrian'
[[method]]
kind = 'metropolis'
proposal = 'cauchy'
[[method]]
kind = 'metropolis'
update = 'one'
[[method]]
kind = 'metropolis'
update = 'sweep'
[[method]]
kind = 'metropolis'
proposal = 'multigrid'
[[method]]
kind = 'metropolis'
tries = 3
[[method]]
kind = 'umbrella'
[[method]]
kind = 'tempering'
rungs = 3
";

/// The methods that take no grid.
const CONTINUOUS: &str = "
[[method]]
kind = 'slice'
[[method]]
kind = 'mala'
[[method]]
kind = 'barker'
[[method]]
kind = 'hmc'
[[method]]
kind = 'nuts'
[[method]]
kind = 'ensemble'
";

/// The methods that need a bounded one.
const BOUNDED: &str = "
[[method]]
kind = 'plain'
[[method]]
kind = 'sobol'
[[method]]
kind = 'vegas'
[[method]]
kind = 'importance'
adapt = true
[[method]]
kind = 'metropolis'
proposal = 'independent'
";

fn check(problem: &str, methods: &[&str], ceiling: f64) {
    let config = format!("{problem}{}[sweep]\nrun.rng = ['xoshiro256++', 'lcg']", methods.concat());
    // With an even count, Sobol's points would leave a coarse grid no error at all.
    assert_agree(&Trial::run(config, &["run.steps=20001", "--strict"]).summary(), ceiling);
}

const CORRELATED: &str = "
[model]
log_density = '-(x^2 - 1.6*x*y + y^2)/0.72'
normalizer = '2*pi*0.6'
[estimate]
moments = { mean = '[x, y^2, x*y]', exact = [0, 1, 0.8] }
";

#[test]
fn a_correlated_normal() {
    let drawn = "
[[method]]
kind = 'importance'
draw = { x = 'student_t(5, 0.3, 1)', y = 'laplace(0.7*x, 1)' }
[[method]]
kind = 'importance'
adapt = true
draw = { x = 'student_t(5, 0.3, 1)', y = 'normal(0.7*x, 1)' }
[[method]]
kind = 'tempering'
rungs = 2
proposal = 'custom'
draw = { x = 'normal(0.5*x + 0.1, 1)', y = 'normal(0.5*x, 1 + abs(y)/4)' }
[[method]]
kind = 'gibbs'
overrelax = -0.6
conditional = { x = 'normal(0.8*y, 0.6)', y = 'normal(0.8*x, 0.6)' }
[[method]]
kind = 'rejection'
draw = { x = 'normal(0, 1.5)', y = 'normal(0, 1.5)' }
bound = '2*pi*1.5^2'
[[method]]
kind = 'metropolis'
proposal = 'independent'
draw = { x = 'student_t(5, 0.3, 1)', y = 'laplace(0.7*x, 1)' }
[[method]]
kind = 'metropolis'
proposal = 'custom'
draw = { x = 'normal(0.5*x + 0.1, 1)', y = 'normal(0.5*x, 1 + abs(y)/4)' }
[[method]]
kind = 'metropolis'
proposal = 'custom'
update = 'one'
draw = { x = 'normal(0.5*x + 0.1, 1)', y = 'normal(0.5*x, 1 + abs(y)/4)' }
[[method]]
kind = 'gibbs'
conditional = { x = 'normal(0.8*y, 0.6)', y = 'normal(0.8*x, 0.6)' }
[[method]]
kind = 'gibbs'
scan = 'random'
conditional = { x = 'normal(0.8*y, 0.6)', y = 'normal(0.8*x, 0.6)' }
";
    check(
        &format!("[variables]\nx = {{}}\ny = {{}}{CORRELATED}"),
        &[UNBOUNDED, CONTINUOUS, drawn],
        0.005,
    );
    let boxed = "[variables]\nx = { range = [-6, 6] }\ny = { range = [-6, 6] }";
    check(&format!("{boxed}{CORRELATED}"), &[BOUNDED], 0.006);
}

#[test]
fn a_density_piled_against_its_bounds() {
    let problem = "
[variables]
v = { range = [1, 3], size = 2 }
[model]
density = 'v[1]^3*v[2]'
normalizer = 80
[estimate]
v = { mean = 'v', exact = [2.42, '13/6'] }
area = { integral = 'prod(v)', exact = 16 }
";
    let drawn = "
[[method]]
kind = 'importance'
draw.v = 'gamma(6, 2.5)'
[[method]]
kind = 'rejection'
bound = 324
[[method]]
kind = 'metropolis'
proposal = 'independent'
update = 'one'
draw.v = 'normal(2.5, 1)'
[[method]]
kind = 'metropolis'
proposal = 'custom'
draw.v = 'lognormal(ln(v), 0.4)'
[[method]]
kind = 'gibbs'
conditional.v = { quantile = '(1 + u*[80, 8])^[1/4, 1/2]' }
[[method]]
kind = 'gibbs'
overrelax = 3
conditional.v = { quantile = '(1 + u*[80, 8])^[1/4, 1/2]' }
";
    check(problem, &[UNBOUNDED, BOUNDED, CONTINUOUS, drawn], 0.03);
}

#[test]
fn a_coarse_grid() {
    let problem = "
[variables]
x = { range = [0, 4], grid = 4 }
[model]
log_density = 'ln(x)'
normalizer = 8
[estimate]
share = { mean = 'x == [0.5, 1.5, 2.5, 3.5]', exact = '[1, 3, 5, 7]/16' }
sum = { integral = 'x^2', exact = 21 }
";
    check(problem, &[UNBOUNDED, BOUNDED], 0.02);
}

#[test]
fn a_half_line_with_a_density_far_below_the_smallest_float() {
    let problem = "
[variables]
x = { range = [0, inf] }
[model]
log_density = '2*ln(x) - x - 1e6'
[estimate]
x = { mean = 'x', exact = 3 }
";
    check(problem, &[UNBOUNDED, CONTINUOUS], 0.003);
}

#[test]
fn tuning_finds_the_scale_across_ten_orders_of_magnitude() {
    let config = "
[variables]
x = {}
[model]
log_density = '-(x/s - 3)^2/2'
[estimate]
v = { mean = '(x/s)^2', exact = 10 }
[method]
kind = 'metropolis'
[run]
burn_in = 2000
[sweep]
define.s = [1e-5, 1, 1e5]
";
    let rows = Trial::run(config, &["--strict"]).summary();
    assert_agree(&rows, 0.012);
    rows.iter().for_each(|row| row.assert_near("acceptance", 0.44, 0.02));
}

#[test]
fn scale_is_the_standard_deviation_of_a_step_unless_tuned() {
    let config =
        "[variables]\nx = {}\n[model]\nlog_density = '-x^2/2'\n[method]\nkind = 'metropolis'";
    let acceptance = |options: &[&str], expected| {
        Trial::run(config, options).row().assert_near("acceptance", expected, 0.003)
    };
    acceptance(&["method.scale=2.5"], 0.4296);
    acceptance(&["method.scale=2.2", "method.proposal=uniform"], 0.4073);
    let tuned = Trial::run(config, &["method.scale=100", "method.adapt=true"]).row();
    tuned.assert_near("acceptance", 0.44, 0.02);
}

#[test]
fn a_constraint_cuts_the_density_and_the_domain() {
    let problem = "
[variables]
v = { range = [0, 1], size = 2 }
[model]
constraint = 'v[1] < v[2]'
normalizer = 0.5
density = '1'
[estimate]
v = { mean = 'v', exact = '[1, 2]/3' }
area = { integral = 'v[2]', exact = '1/3' }
";
    let drawn = "[[method]]\nkind = 'importance'\n[[method]]\nkind = 'gibbs'\nconditional.v = 'uniform(0, 1)'\n";
    check(problem, &[UNBOUNDED, BOUNDED, CONTINUOUS, drawn], 0.001);
}

#[test]
fn tuning_learns_scales_10000_apart_that_correlate_at_0_999() {
    let config = "
[variables]
v = { size = 3 }
[define]
centre = [500, 0.3, 20]
[model]
log_density = 'multi_normal_lpdf(v, centre, [[1e4, -0.999, 0], [-0.999, 1e-4, 0], [0, 0, 1]])'
[estimate]
z = { mean = '(v - centre)/[100, 0.01, 1]', exact = 0 }
square = { mean = '((v - centre)/[100, 0.01, 1])^2', exact = 1 }
[method]
kind = 'metropolis'
";
    assert_agree(&Trial::run(config, &["--strict"]).summary(), 0.004);
}
