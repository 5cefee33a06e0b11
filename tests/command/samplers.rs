//! Every sampler, with every generator, on targets with known answers.

use crate::checker::assert_agree;
use crate::trial::Trial;

/// The methods that can work on an unbounded domain.
const UNBOUNDED: &str = "
[[method]]
kind = 'metropolis'
[[method]]
kind = 'metropolis'
proposal = 'uniform'
";

/// The methods that need a bounded one.
const BOUNDED: &str = "
[[method]]
kind = 'plain'
[[method]]
kind = 'metropolis'
proposal = 'independent'
";

fn check(problem: &str, methods: &[&str], ceiling: f64) {
    let config = format!("{problem}{}[sweep]\nrun.rng = ['xoshiro256++', 'lcg']", methods.concat());
    assert_agree(&Trial::run(config, &["run.steps=2e4", "--strict"]).summary(), ceiling);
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
    check(&format!("[variables]\nx = {{}}\ny = {{}}{CORRELATED}"), &[UNBOUNDED], 0.004);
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
    check(problem, &[UNBOUNDED, BOUNDED], 0.03);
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
    check(problem, &[UNBOUNDED], 0.003);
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
