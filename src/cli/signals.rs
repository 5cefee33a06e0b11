//! Ctrl-C and SIGTERM: a request to stop, and a deadline for it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread::{sleep, spawn};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub const INTERRUPTED: u8 = 130;

const POLL: Duration = Duration::from_millis(50);
const DEADLINE: Duration = Duration::from_millis(800);

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static WRITING: AtomicBool = AtomicBool::new(false);

/// From here on, a signal is a request. The process ends by the deadline whatever it is doing, unless
/// that is writing tables. The journal is safe at any moment.
pub fn catch() {
    for signal in [SIGINT, SIGTERM] {
        // A signal that cannot be caught ends the process, which loses only blocks under way.
        let _ = flag::register(signal, Arc::clone(&REQUESTED));
    }
    // A limit on file sizes then gives an error, as a full disk does.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    spawn(|| {
        while !requested() {
            sleep(POLL);
        }
        sleep(DEADLINE);
        // From here on, another signal ends it at once.
        for signal in [SIGINT, SIGTERM] {
            let _ = flag::register_conditional_shutdown(
                signal,
                INTERRUPTED.into(),
                Arc::clone(&REQUESTED),
            );
        }
        while WRITING.load(Ordering::Relaxed) {
            sleep(POLL);
        }
        super::streams::remark(
            "interrupted; the same command continues, and `ergodic report` writes the tables so far",
        );
        std::process::exit(INTERRUPTED.into());
    });
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// Says whether a stopped run is writing its tables.
pub fn writing(writing: bool) {
    WRITING.store(writing, Ordering::Relaxed);
}
