//! The result folder: its CSV tables, its verdicts, its page and plots, and the record of how they were made.

mod absorption;
mod compare;
mod dispute;
mod draft;
pub mod figures;
mod folder;
mod grid;
mod leaderboard;
mod line;
mod listings;
mod manifest;
mod naming;
mod page;
mod plot;
mod ranking;
mod score;
mod sheet;
mod summary;
mod tables;
mod thinning;
mod verdict;

pub use compare::{Comparison, History, Stored, order};
pub use folder::{Reporter, summarize};
pub use grid::Grid;
pub use leaderboard::{Leaderboard, Showing, write_leaderboard};
pub use line::Line;
pub use listings::{write_diagnoses, write_qualities};
pub use page::{Listed, PAGE, write_changes, write_generator_page, write_index};
pub use score::{Judged, Verdict, write_scores};
pub use summary::Summary;
