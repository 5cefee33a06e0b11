//! The `score` command.

use std::io;

use super::arguments::Score;
use super::failure::{Failure, printed};
use super::streams::remark;
use super::{experiment, terminal};
use crate::config::Assignment;
use crate::diagnostic::{Checked, Diagnostic, plural, printable};
use crate::input::read_draws;
use crate::report::{Judged, Leaderboard, Showing, Verdict, summarize, write_scores};
use crate::runner::{Plan, Posed, Reference, Resources, require_memory};
use crate::simd::Level;

pub fn score(arguments: &Score) -> Result<(), Failure> {
    let settings =
        arguments.set.iter().map(|text| Assignment::parse(text)).collect::<Checked<Vec<_>>>()?;
    let (name, bytes) = (arguments.config.to_string_lossy(), experiment::read(&arguments.config)?);
    let posed = Posed { name: &name, bytes: &bytes, settings: &settings };
    let (candidates, compiled) = posed.candidates()?;

    let (runs, mut notes) = read_draws(&arguments.files, arguments.dialect.reading())?;
    let names: Vec<&str> =
        compiled.model.shown().coordinates.iter().map(|own| &*own.name).collect();
    let runs =
        runs.into_iter().map(|run| Ok((run.cell.clone(), run.into_columns(&names, &mut notes)?)));
    let runs = runs.collect::<Checked<Vec<_>>>()?;
    compiled.model.notes().iter().chain(&notes).for_each(|note| remark(&note.render()));

    let resources = Resources { threads: Resources::cores(), level: Level::best() };
    let reference = posed.reference(&candidates, &compiled, resources)?;
    let judged: Vec<_> =
        runs.into_iter().map(|(cell, draws)| (cell, Judged::new(&draws, &reference))).collect();
    printed(write_scores(io::stdout().lock(), &judged, arguments.seconds.unwrap_or(f64::NAN)))?;
    remark(&describe(&reference).render());
    judged.iter().flat_map(|(_, own)| &own.notes).for_each(|note| remark(&note.render()));
    if let Some(seconds) = arguments.seconds {
        match Plan::new(&name, &bytes, &settings)
            .and_then(|plan| rank(plan, &judged, &arguments.label, seconds, resources))
        {
            Ok(board) => remark(&format!("\n{}", terminal::table(&board.grid()))),
            Err(error) => remark(
                &error.into_warning().with_note("so the draws have no rivals".into()).render(),
            ),
        }
    }

    let count = |verdict| {
        judged.iter().flat_map(|(_, own)| &own.rows).filter(|row| row.verdict == verdict).count()
            as u64
    };
    let (message, fix) = match (count(Verdict::Wrong), count(Verdict::Unsure)) {
        (0, unsure) if unsure == 0 || !arguments.strict => return Ok(()),
        (0, unsure) => (
            format!("`--strict` is set, and the verdict is unsure in {}", plural(unsure, "row")),
            "follow the advice above",
        ),
        (wrong, _) => (
            format!("the draws are wrong in {}", plural(wrong, "row")),
            "check the sampler, and that its burn-in is left out",
        ),
    };
    Err(Failure::Work(Diagnostic::new(message, fix)))
}

fn describe(Reference { compiled, draws, doubt, .. }: &Reference) -> Diagnostic {
    let opening = format!(
        "the reference is {} by `{}`",
        plural(draws.columns[0].len() as u64, "draw"),
        compiled.kind
    );
    match doubt {
        None => Diagnostic::remark(opening),
        Some(warning) => {
            let message = format!("{opening}, and cannot be trusted: {}", warning.cause());
            Diagnostic::new(
                message,
                "give the config a [method] that runs with no warning, or `exact` values",
            )
            .into_warning()
        }
    }
}

/// Runs the config's own cells, and sets the `judged` draws beside them.
fn rank(
    mut plan: Plan,
    judged: &[(Option<[String; 2]>, Judged)],
    label: &str,
    seconds: f64,
    resources: Resources,
) -> Checked<Leaderboard> {
    require_memory(&plan.cells)?;
    let summary = summarize(&mut plan, resources)?;
    let (mut labels, mut showings) = (Vec::new(), Showing::all(&summary));
    for (showing, cell) in showings.iter_mut().zip(&summary.plan.cells) {
        labels.push(
            format!("{} {}", cell.outline.label, std::mem::take(&mut showing.settings))
                .trim()
                .to_owned(),
        );
        showing.method = labels.len() - 1;
    }
    for (cell, own) in judged {
        showings.push(own.showing(labels.len(), seconds));
        labels.push(printable(
            &cell
                .as_ref()
                .filter(|_| judged.len() > 1)
                .map_or(label.into(), |cell| format!("{label} {}", cell[0])),
        ));
    }
    let mut board = Leaderboard::new(labels);
    board.add("", None, showings);
    Ok(board)
}
