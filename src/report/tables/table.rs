//! What a table is: its file, its columns, and where its rows come from.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::Path;

use crate::report::draft::Draft;
use crate::report::line::Line;
use crate::report::ranking::Standing;
use crate::report::sheet::{Field, Rows};
use crate::runner::{Cell, Outcome, Plan};

pub struct Table {
    pub file: &'static str,
    /// Those that follow `cell`, `method` and the swept keys.
    pub columns: &'static str,
    /// Whether a cell has rows for it.
    pub wanted: fn(&Cell) -> bool,
    pub rows: Source,
}

pub enum Source {
    /// A cell's outcome, as it finishes.
    Outcome(fn(&mut Sheet, &Cell, &Outcome) -> io::Result<()>),
    /// The same, with a further column for each coordinate.
    Coordinates(fn(&mut Sheet, &Cell, &Outcome) -> io::Result<()>),
    /// A line of the summary, once all are ranked.
    Line(fn(&mut Sheet, &Line, &Standing) -> io::Result<()>),
}

/// A table that is being written.
pub struct Sheet {
    rows: Rows<File>,
    draft: Draft,
    /// The place of each coordinate among the further columns. Cells may differ in theirs.
    pub coordinates: HashMap<String, usize>,
}

impl Sheet {
    pub fn create(table: &Table, folder: &Path, plan: &Plan) -> io::Result<Self> {
        let swept = plan.swept.iter().map(String::as_str);
        let mut header: Vec<&str> =
            ["cell", "method"].into_iter().chain(swept).chain(table.columns.split(' ')).collect();
        let (fixed, mut coordinates) = (header.len(), HashMap::new());
        if let Source::Coordinates(_) = table.rows {
            let cells = plan.cells.iter().filter(|cell| (table.wanted)(cell));
            for name in
                cells.flat_map(|cell| cell.drawn().into_iter().map(|at| cell.outline.name(at)))
            {
                if !coordinates.contains_key(name) {
                    coordinates.insert(name.to_owned(), header.len() - fixed);
                    header.push(name);
                }
            }
        }
        let (draft, file) = Draft::create(folder.join(table.file))?;
        let mut rows = Rows::new(file);
        rows.add(header.into_iter().map(Field::Text))?;
        Ok(Self { rows, draft, coordinates })
    }

    /// Adds a row, which opens with its `cell`.
    pub fn row<'a>(
        &mut self,
        cell: &'a Cell,
        fields: impl IntoIterator<Item = Field<'a>>,
    ) -> io::Result<()> {
        let opening = [Field::Count(cell.index as u64), Field::Text(&cell.outline.label)];
        let swept = cell.swept.iter().map(|value| Field::Text(value));
        self.rows.add(opening.into_iter().chain(swept).chain(fields))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.rows.flush()
    }

    /// Gives the flushed file its name.
    pub fn publish(self) -> io::Result<()> {
        drop(self.rows);
        self.draft.publish()
    }
}
