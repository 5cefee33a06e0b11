//! The report's page and plots, the terminal, and the commands that help a newcomer. How the page looks is
//! checked in a browser by `tests/pages.py`.

use std::fs;

use crate::trial::{Trial, UNIT, bundled};

fn plots(trial: &Trial) -> Vec<String> {
    let files = fs::read_dir(trial.path("plots"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut kinds: Vec<String> =
        files.map(|name| name.split(['-', '.']).next().unwrap().to_owned()).collect();
    kinds.sort();
    kinds.dedup();
    kinds
}

#[test]
fn each_experiment_gets_the_plots_that_fit_it() {
    for (name, setting, expected) in [
        (
            "mixing",
            "output.autocorrelation=9",
            "autocorrelation chains convergence density distance error estimate pairs ranking ranks thinning trace",
        ),
        (
            "bimodal",
            "run.steps=100",
            "chains convergence density error estimate histogram ranks trace",
        ),
        ("knapsack", "run.steps=100", "annealing chains error estimate"),
        ("inverse-transform", "output.histogram={}", "chains convergence density pairs"),
    ] {
        let trial = Trial::run(bundled(name), &[setting]);
        assert_eq!(plots(&trial).join(" "), expected, "{name}");
        let page = trial.file("report.html");
        assert_eq!(
            page.matches("<svg").count(),
            fs::read_dir(trial.path("plots")).unwrap().count()
        );
        assert_eq!(trial.stdout.lines().last(), Some("results/case/report.html"));
    }
}

#[test]
fn the_page_says_when_its_plots_leave_cells_out() {
    let trial = Trial::run(bundled("integrators"), &["run.steps=4096"]);
    let plot = trial.file("plots/chains-area.svg");
    for method in ["plain", "importance", "adaptive", "rejection", "metropolis", "vegas", "sobol"] {
        assert!(plot.contains(method), "{method}");
    }
    assert!(!trial.file("report.html").contains("spread over the sweep"));
    let trial = Trial::run(UNIT, &["sweep.run.seed=[1, 2, 3, 4, 5, 6, 7, 8]"]);
    assert!(trial.file("report.html").contains("show 7 of the 8, spread over the sweep"));
}

#[test]
fn the_page_opens_with_the_answer_and_keeps_text_as_text() {
    let hostile = "<img src=x onerror=alert(1)>";
    let trial = Trial::run(
        bundled("accuracy"),
        &[&format!("title={hostile}"), &format!("method.label={hostile}"), "run.steps=1e4"],
    );
    let page = trial.file("report.html");
    assert!(!page.contains("<img") && page.contains("<h1>&lt;img src=x onerror=alert(1)&gt;</h1>"));
    let places = [
        "area = 1.",
        "95% interval",
        "No verdict",
        "heavy-tail</strong>",
        "Remedy",
        "<svg",
        "<pre>",
        "Machine",
    ]
    .map(|text| page.find(text).unwrap());
    assert!(places.is_sorted(), "{places:?}");
}

#[test]
fn the_page_leads_with_the_distribution_and_keeps_its_two_intervals_apart() {
    let settings = [
        "run.steps=2000",
        "estimate.theta=mu + tau*z",
        "output.histogram.z={}",
        "method={ kind = 'hmc' }",
    ];
    let trial = Trial::run(bundled("eight-schools"), &settings);
    let page = trial.file("report.html");
    let (above, _) = page.split_once("<details").unwrap();
    for text in [
        "mean of mu = 4.",
        "central 95% is -",
        "Monte Carlo error",
        "pairs.svg",
        "intervals-theta.svg",
    ] {
        assert!(above.contains(text), "{text}");
    }
    assert!(above.matches("<svg").count() <= 6 && page.contains("histogram-z-8-cell-0.svg"));
    assert!(trial.stdout.contains("central 95%") && trial.stdout.contains("Monte Carlo error"));
}

#[test]
fn plots_show_labels_warnings_divergences_and_lattices() {
    let trial = Trial::run(bundled("ising"), &["run.steps=40", "run.burn_in=10"]);
    let plot = trial.file("plots/estimate-heat-define-t.svg");
    for text in ["specific heat", "temperature", "L = 16", "has a warning"] {
        assert!(plot.contains(text), "{text}");
    }
    assert!(trial.file("plots/picture-s-cell-15.svg").contains(">-1</text>"));
    let trial = Trial::run(bundled("funnel"), &["run.steps=500", "estimate.first=z[1]"]);
    assert!(trial.file("plots/pairs.svg").contains("divergences"));
}

#[test]
fn stale_plots_go_and_a_users_own_stay() {
    let trial = Trial::run(UNIT, &["output.histogram.x={}"]);
    fs::write(trial.path("plots/mine.svg"), "").unwrap();
    assert_eq!(
        plots(&trial.succeed(&["run", "case.toml"])),
        ["chains", "convergence", "density", "mine"]
    );
}

#[test]
fn the_terminal_fits_100_columns_however_long_the_names() {
    let long = "a_rather_long_name_".repeat(4);
    let config = format!(
        "title = '{long} {long}'\nvariables.x = {{}}\nmodel.log_density = '-x^2'\nestimate.{long} = {{ mean = 'x*1e-200', exact = 0 }}
         method = [{{ kind = 'metropolis', label = '{long}' }}, {{ kind = 'slice', label = '日本語{long}' }}]
         [sweep]\nrun.steps = [10, 2000]\nrun.chains = [16]\nrun.burn_in = [100]\nrun.seed = [1]\nrun.rng = ['xoshiro256++']\nrun.thin = [1]"
    );
    let trial = Trial::run(config, &[]);
    assert!(
        trial.stdout.contains("estimate")
            && trial.stdout.contains("std_error")
            && trial.stderr.contains("remedy")
    );
    for line in trial.stdout.lines().chain(trial.stderr.lines()) {
        assert!(line.chars().count() <= 100 && !line.contains('\u{1b}'), "{line}");
    }
}

#[test]
fn examples_are_built_in_and_a_batch_gets_an_index() {
    let trial = Trial::command("", &["examples"]);
    assert!(trial.stdout.contains("Does thinning help at a fixed budget?"));
    let trial = trial.succeed(&["examples", "pi"]);
    assert_eq!(trial.stdout, bundled("pi"));
    let trial = trial.succeed(&["run", "--example", "frog", "--example", "party"]);
    assert_eq!(trial.stdout.lines().last(), Some("results/index.html"));
    let index = fs::read_to_string(trial.folder.path().join("results/index.html")).unwrap();
    assert!(
        index.contains("href=\"frog/report.html\"")
            && trial.folder.path().join("results/party/report.html").exists()
    );
    let trial = trial.again(&["run", "--example", "thining"]);
    assert!(trial.code == 2 && trial.stderr.contains("did you mean `thinning`?"));
}

#[test]
fn schema_completions_and_help_are_printed() {
    let schema: serde_json::Value =
        serde_json::from_str(&Trial::command("", &["schema"]).stdout).unwrap();
    assert!(schema["properties"]["run"]["properties"]["rng"].to_string().contains("philox4x32"));
    assert!(Trial::command("", &["completions", "bash"]).stdout.contains("--example"));
    assert!(Trial::command("", &["run", "--help"]).stdout.contains("Examples:"));
}
