//! Configs that once gave wrong answers with no warning.
