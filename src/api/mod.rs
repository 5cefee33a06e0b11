//! The library: experiments from text or a builder, and typed results.

mod experiment;
mod results;
mod setting;

pub use experiment::Experiment;
pub use results::{Error, Results, Row};
pub use setting::Setting;
