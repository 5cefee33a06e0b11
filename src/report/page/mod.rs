//! Pages that need no network and run no script. All text passes through `maud`, which escapes it.

mod experiment;
mod markup;
mod others;

pub use experiment::write_experiment;
pub use markup::{PAGE, link, table, write};
pub use others::{Listed, write_changes, write_generator_page, write_index};
