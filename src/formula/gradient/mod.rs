//! Gradients by reverse-mode differentiation. They are more nodes of the same graph, so they share its
//! values and compile as any formula does.

mod arrays;
mod partial;
mod reverse;
