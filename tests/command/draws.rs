//! Draws as other samplers save them.
