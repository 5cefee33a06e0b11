//! An experiment's conclusions, in sentences: methods of its `Summary`.

mod by_key;
mod effects;
mod overall;
