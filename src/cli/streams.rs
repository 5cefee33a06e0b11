//! Standard output and standard error.

use std::io::Write;

/// Prints a result. A reader that has gone away, as `head` does, is no error.
pub fn show(text: &str) {
    let _ = writeln!(anstream::stdout(), "{text}");
}

/// Prints a warning or an error.
pub fn remark(text: &str) {
    let _ = writeln!(anstream::stderr(), "{text}");
}
