//! Methods of the graph that compute what was written in a better way, or find structure in it.

mod decisions;
mod least_squares;
mod logarithm;
mod qr;
mod stable;
