//! Random problems, on which different routes must agree.
