//! Runs a [`Plan`]: workers take blocks of chains, and one writer pools and reports each cell.

mod analysis;
mod block;
mod clock;
mod histogram;
mod outcome;
mod plan;
mod probe;
mod queue;
#[cfg(test)]
mod tests;

pub use analysis::Analysis;
pub use outcome::{Outcome, Timing};
pub use plan::{Cell, Plan};
pub use probe::Costs;

use std::collections::BTreeMap;
use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};

use crate::method::Block;
use crate::simd::Level;
use analysis::Analyses;
use block::{BlockRecord, Stepping};
use queue::{Job, Queue};

/// How often progress is reported while no block finishes.
const HEARTBEAT: Duration = Duration::from_millis(100);

/// How long a worker keeps a block before it passes it on.
const TURN: Duration = Duration::from_millis(4);

/// What a run may use. No result depends on it.
#[derive(Clone, Copy, Debug)]
pub struct Resources {
    pub threads: usize,
    pub level: Level,
}

/// Receives what a run produces, on the thread that started it.
pub trait Observer {
    /// So many steps have been taken in all.
    fn progress(&mut self, steps: u64);
    /// A cell is done. Cells arrive in order, and an error stops the run.
    fn finished(&mut self, cell: &Cell, outcome: Outcome) -> io::Result<()>;
}

/// Runs every cell of `plan`.
pub fn run(plan: &Plan, resources: Resources, observer: &mut dyn Observer) -> io::Result<()> {
    let Resources { threads, level } = resources;
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(io::Error::other)?;
    let (sender, receiver) = crossbeam_channel::bounded(4 * threads);
    let (steps, stopped) = (&AtomicU64::new(0), &AtomicBool::new(false));
    let queue = &Mutex::new(Queue::new(plan, threads));
    let work = move || {
        let mut unfinished = None;
        while !stopped.load(Ordering::Relaxed) {
            let job = queue.lock().ok()?.exchange(unfinished.take())?;
            let mut stepping = match job {
                Job::Continue(stepping) => stepping,
                Job::Start(cell, chains) => {
                    let block = Block {
                        run: &cell.run,
                        level,
                        first_chain: chains.start,
                        chains: chains.len(),
                    };
                    Box::new(Stepping::new(cell, block, steps))
                }
            };
            if stepping.run_for(TURN) {
                sender.send((stepping.cell.index, stepping.into_record())).ok()?;
            } else {
                unfinished = Some(stepping);
            }
        }
        Some(())
    };
    pool.in_place_scope(|scope| {
        // A worker ends when the queue is empty, or when the writer has stopped with an error.
        for _ in 0..threads {
            let work = work.clone();
            scope.spawn(move |_| _ = work());
        }
        drop(work);
        let written = write(plan, receiver, steps, observer);
        stopped.store(true, Ordering::Relaxed);
        written
    })
}

fn write(
    plan: &Plan,
    receiver: Receiver<(usize, BlockRecord)>,
    steps: &AtomicU64,
    observer: &mut dyn Observer,
) -> io::Result<()> {
    let mut unfinished: BTreeMap<usize, BlockRecord> = BTreeMap::new();
    let mut waiting: BTreeMap<usize, Outcome> = BTreeMap::new();
    let (mut next, mut analyses) = (0, Analyses::default());
    loop {
        match receiver.recv_timeout(HEARTBEAT) {
            Ok((index, record)) => {
                let cell = plan.cell(index);
                let record = match unfinished.remove(&index) {
                    Some(earlier) => earlier.merge(record),
                    None => record,
                };
                if record.chains.len() == cell.run.chains {
                    waiting.insert(index, Outcome::new(cell, record, &mut analyses));
                } else {
                    unfinished.insert(index, record);
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        while let Some(outcome) = waiting.remove(&next) {
            observer.finished(plan.cell(next), outcome)?;
            next += 1;
        }
        observer.progress(steps.load(Ordering::Relaxed));
    }
}
