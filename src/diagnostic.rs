//! Errors in what the user wrote: what is wrong, where, and how to fix it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// The result of reading or checking the user's input.
pub type Checked<T> = Result<T, Diagnostic>;

/// A config file, or a command-line argument.
#[derive(Debug)]
struct Source {
    name: String,
    text: String,
    /// The lines above this text, if it is an excerpt.
    skipped: usize,
}

/// A stretch of the user's text.
#[derive(Clone, Debug)]
pub struct Place {
    source: Arc<Source>,
    span: Range<usize>,
}

impl Place {
    /// All of `text`, which errors will show under `name`.
    pub fn whole(name: impl Into<String>, text: impl Into<String>) -> Self {
        let (name, text) = (name.into(), text.into());
        let span = 0..text.len();
        let source = Arc::new(Source { name, text, skipped: 0 });
        Self { source, span }
    }

    /// The text at this place.
    pub fn text(&self) -> &str {
        &self.source.text[self.span.clone()]
    }

    /// A part of this place, in bytes from its start.
    pub fn part(&self, span: Range<usize>) -> Self {
        let text = self.text();
        let inward = |at: usize| (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at));
        let [start, end] = [span.start, span.end].map(|at| inward(at).unwrap_or(0));
        Self {
            source: Arc::clone(&self.source),
            span: self.span.start + start..self.span.start + end.max(start),
        }
    }

    /// The bytes of the whole lines around it, and the number of the first.
    fn lines(&self) -> (Range<usize>, usize) {
        let (text, span) = (&self.source.text, &self.span);
        let start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
        let end = text[span.end..].find('\n').map_or(text.len(), |at| span.end + at);
        let above = text[..start].bytes().filter(|&byte| byte == b'\n').count();
        (start..end, self.source.skipped + above + 1)
    }

    /// Where it starts, as `line 3, column 14`.
    pub fn position(&self) -> String {
        let (lines, line) = self.lines();
        format!(
            "line {line}, column {}",
            self.source.text[lines.start..self.span.start].chars().count() + 1
        )
    }

    /// A path written here, which is relative to the folder of this place's file.
    pub fn resolve(&self, path: &str) -> PathBuf {
        Path::new(&self.source.name).parent().unwrap_or(Path::new("")).join(path)
    }

    /// An error here.
    pub fn error(&self, message: impl Into<String>, fix: impl Into<String>) -> Diagnostic {
        Diagnostic { place: Some(self.clone()), ..Diagnostic::new(message, fix) }
    }

    /// The error for a `name` that is not among the `known` names of its `kind`.
    pub fn unknown(&self, kind: &str, name: &str, known: &[&str]) -> Diagnostic {
        let fix = match (closest(name, known), known) {
            (Some(near), _) => format!("did you mean `{near}`?"),
            (None, []) => "remove it".to_owned(),
            (None, _) => format!("use one of {}", listing(known)),
        };
        self.error(format!("unknown {kind} `{name}`"), fix)
    }
}

/// How grave a diagnostic is. Only an error stops the command.
#[derive(Clone, Copy, Debug)]
enum Severity {
    Error,
    Warning,
    Note,
}

/// An error in the user's input, or a doubt about it.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    message: String,
    fix: String,
    place: Option<Place>,
    note: Option<String>,
    severity: Severity,
}

impl Diagnostic {
    /// An error with no place in any text.
    pub fn new(message: impl Into<String>, fix: impl Into<String>) -> Self {
        let (message, fix) = (message.into(), fix.into());
        Self { message, fix, place: None, note: None, severity: Severity::Error }
    }

    /// A note that needs no fix.
    pub fn remark(message: impl Into<String>) -> Self {
        Self::new(message, "").into_note()
    }

    /// The same for a fault that does not stop the command.
    pub fn into_warning(self) -> Self {
        Self { severity: Severity::Warning, ..self }
    }

    /// The same for something that is no fault.
    pub fn into_note(self) -> Self {
        Self { severity: Severity::Note, ..self }
    }

    /// The same with its `file` in its message, so that it can be shown without its place.
    pub fn within(self, file: &str) -> Self {
        Self { message: format!("in `{file}`, {}", self.message), ..self }
    }

    /// Keeps only the lines that it shows, so that the rest of a large file can be freed.
    pub fn detach(&mut self) {
        let Some(place) = &mut self.place else { return };
        let (lines, first) = place.lines();
        let (name, text) = (place.source.name.clone(), place.source.text[lines.clone()].to_owned());
        place.span = place.span.start - lines.start..place.span.end - lines.start;
        place.source = Arc::new(Source { name, text, skipped: first - 1 });
    }

    /// Adds a line of context below the error.
    pub fn with_note(self, note: String) -> Self {
        let note = Some(self.note.map_or(note.clone(), |earlier| format!("{earlier}; {note}")));
        Self { note, ..self }
    }

    /// The same at another `place`.
    pub fn moved_to(self, place: &Place) -> Self {
        Self { place: Some(place.clone()), ..self }
    }

    /// What it says, without its place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The error as a compiler would show it, with ANSI colours.
    pub fn render(&self) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let (message, fix) = (printable(&self.message), printable(&self.fix));
        let title = level.primary_title(&message);
        let mut group = match &self.place {
            Some(place @ Place { source, span }) => {
                // Only the lines concerned, since a file of draws can be very long.
                let (lines, first) = place.lines();
                let span = span.start - lines.start..span.end - lines.start;
                let snippet = Snippet::source(&source.text[lines]).line_start(first);
                let mark = AnnotationKind::Primary.span(span).label(&fix);
                title.element(snippet.path(printable(&source.name)).annotation(mark))
            }
            None if fix.is_empty() => Group::with_title(title),
            None => title.element(Level::HELP.message(&fix)),
        };
        if let Some(note) = &self.note {
            group = group.element(Level::NOTE.message(printable(note)));
        }
        Renderer::styled().render(&[group])
    }
}

/// Text with every character that could steer a terminal replaced.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{FFFD}")
}

/// The known name that `name` is most likely a slip for.
pub fn closest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name = name.to_lowercase();
    let slips = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let shortened = name.len() >= 3 && candidate.starts_with(&name);
        let extended = candidate.len() >= 4 && name.starts_with(&candidate);
        let distance = strsim::osa_distance(&name, &candidate);
        (distance <= (name.len() + 1) / 3 || shortened || extended).then_some(distance)
    };
    let near = known.iter().filter_map(|&k| Some((slips(k)?, k)));
    near.min_by_key(|&(distance, _)| distance).map(|(_, k)| k)
}

/// Names in backticks, joined by commas.
pub fn listing(names: &[&str]) -> String {
    format!("`{}`", names.join("`, `"))
}

/// A count with its noun.
pub fn plural(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}
