//! What a run concludes: key by key, and when rivals disagree. No check here rests on a close race.

use crate::trial::{Trial, UNIT, bundled};

fn said(trial: &Trial) -> String {
    trial.stdout.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn the_first_command_gives_a_verdict_on_each_key_in_one_screen() {
    let trial = crate::reference::run("choices");
    crate::checker::assert_agree(&trial.summary(), 4e-5);
    assert!(
        !trial.stderr.contains("warning") && trial.stdout.lines().count() <= 32,
        "{}",
        trial.stdout
    );
    // Who wins rests on timing, which a test cannot rely on. The errors do not.
    let (text, page) = (said(&trial), trial.file("report.html"));
    let (_, by_key) = text.split_once("Key by key:").unwrap();
    for key in ["run.rng", "method.proposal", "run.thin"] {
        assert!(by_key.contains(key) && page.contains(&format!("<code>{key}</code>: ")), "{text}");
    }
    let errors = trial.numbers("summary", "std_error");
    assert!(errors[0] < 0.6 * errors[1..6].iter().copied().fold(1.0, f64::min));
}

#[test]
fn a_key_that_changes_the_problem_is_told_from_one_that_wins() {
    let config = "variables.x.range = [0, 1]\nestimate.a.integral = 'exp(k*x)'\nrun.steps = 8192
        method = [{ kind = 'plain' }, { kind = 'sobol' }]\nsweep.define.k = [1, 2]";
    let trial = Trial::run(config, &[]);
    let text = said(&trial);
    assert!(
        text.contains("method `sobol` wins") && text.contains("define.k changes the problem"),
        "{text}"
    );
    assert!(trial.file("report.html").contains("The cells pose different problems"));
    assert!(!Trial::run(config, &["define.k=1"]).stdout.contains("Key by key"));
}

#[test]
fn annealing_is_judged_by_its_best_values() {
    let settings = ["sweep.run.steps=[30, 3000]", "sweep.method.proposal=['swap', 'reverse']"];
    assert!(said(&Trial::run(bundled("tour"), &settings)).contains("run.steps `3000` wins"));
}

#[test]
fn a_bad_generator_is_named_with_no_exact_value() {
    let config: String = bundled("generators")
        .lines()
        .map(|line| {
            line.split(", exact").next().unwrap().to_owned()
                + if line.contains(", exact") { " }\n" } else { "\n" }
        })
        .collect();
    let trial = Trial::run(&config, &[]);
    assert!(
        said(&trial)
            .contains("rivals disagree about `volume`, so none wins. Cell 12 (rng = randu) gives"),
        "{}",
        trial.stdout
    );
    assert_eq!(trial.column("timing", "rank").trim(), "");
    assert!(!trial.file("report.html").contains("<strong>volume"));
    assert!(Trial::run(&config, &["--quiet"]).stderr.contains("disagree"));
}

#[test]
fn a_thousand_sound_rivals_do_not_disagree() {
    let trial = Trial::run(
        UNIT,
        &["run.chains=4", "run.steps=500", "sweep.run.seed={ from = 1, to = 1000, step = 1 }"],
    );
    assert!(said(&trial).contains(" Verdict: "), "{}", trial.stdout);
}

#[test]
fn thinning_says_that_its_warning_is_its_lesson() {
    let trial = Trial::run(bundled("thinning"), &["run.steps=1000"]);
    assert!(trial.stdout.contains("lesson") && trial.file("report.html").contains("lesson"));
}

#[test]
fn remedies_name_only_keys_that_the_method_takes() {
    let config = "variables.x = { range = [-9, 9], start = 0.25 }\nmodel.log_density = 'if(x == 0.25, 900, -x^2/2)'\nrun = { chains = 2, steps = 50 }";
    let mut named = 0;
    for method in [
        "'metropolis'",
        "'metropolis', proposal = 'independent'",
        "'hmc'",
        "'mala'",
        "'slice'",
        "'tempering'",
        "'gibbs', conditional.x = 'normal(x, 1e-300)'",
    ] {
        let config = format!("{config}\nmethod = {{ kind = {method} }}");
        let warnings = Trial::run(&config, &[]).stderr;
        assert!(warnings.contains("remedy"), "{method}");
        for key in ["scale", "proposal", "acceptance", "width", "rungs"]
            .into_iter()
            .filter(|key| warnings.contains(&format!("`{key}")))
        {
            let refusal = Trial::command(
                format!("{}, {key} = 1 }}", config.trim_end_matches(" }")),
                &["check", "case.toml"],
            )
            .stderr;
            assert!(!refusal.contains("does not apply"), "{method}: {warnings}");
            named += 1;
        }
    }
    assert!(named >= 3);
}
