//! Ranks methods over many problems, by their real errors and their times.

mod board;
mod files;
mod showing;

pub use board::Leaderboard;
pub use files::write_leaderboard;
pub use showing::{Answer, Showing, Status};
