//! Tables as other programs save them.
