//! Transition matrices as people write them.
