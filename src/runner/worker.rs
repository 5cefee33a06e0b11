//! One thread's share of a run: blocks from the queue, turn by turn.

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::Cell;
use super::block::Stepping;
use super::compiled::Compiled;
use super::queue::{Job, Queue};
use crate::method::Block;
use crate::record::Record;
use crate::simd::Level;
use crate::state::Exchange;
use crate::store::Checkpoints;

/// How long a worker keeps a block before it passes it on.
const TURN: Duration = Duration::from_millis(4);

/// How often a block saves its state.
const SAVE_EVERY: Duration = Duration::from_secs(60);

/// When a run stops, a block is saved if it has had this much work, and holds no more draws than this.
const WORTH_SAVING: Duration = Duration::from_millis(50);
const QUICKLY_SAVED: usize = 4 << 20;

/// A block that has run to its end.
pub struct Finished {
    pub cell: usize,
    pub chains: Range<usize>,
    pub record: Record,
    /// Held until the cell is pooled, which needs it again.
    pub compiled: Arc<Compiled>,
    /// Whether a file holds an earlier state of it.
    pub saved: bool,
}

/// What the workers share.
pub struct Crew<'a> {
    pub queue: Mutex<Queue<'a>>,
    pub checkpoints: Option<&'a Checkpoints>,
    pub level: Level,
    pub steps: &'a AtomicU64,
    pub stopped: &'a AtomicBool,
}

impl<'a> Crew<'a> {
    /// Works until the queue is empty, the run is stopped, or the writer has gone.
    pub fn work(&self, sender: &Sender<io::Result<Finished>>) {
        if let Err(error) = self.take_turns(sender) {
            let _ = sender.send(Err(error));
        }
    }

    fn take_turns(&self, sender: &Sender<io::Result<Finished>>) -> io::Result<()> {
        let mut unfinished = None;
        loop {
            let stopped = self.stopped.load(Ordering::Relaxed);
            let job = self
                .queue
                .lock()
                .ok()
                .and_then(|mut queue| queue.exchange(unfinished.take(), !stopped));
            let mut stepping = match job {
                Some(Job::Continue(stepping)) => stepping,
                Some(Job::Start(cell, chains)) => Box::new(self.start(cell, chains)),
                Some(Job::Wait) => {
                    std::thread::sleep(TURN);
                    continue;
                }
                None => return Ok(()),
            };
            if stopped {
                if stepping.busy() >= WORTH_SAVING && stepping.stored_numbers() <= QUICKLY_SAVED {
                    self.save(&mut stepping, false)?;
                }
            } else if stepping.run_for(TURN) {
                let (cell, chains, saved) = (stepping.cell, stepping.chains(), stepping.saved);
                let (compiled, record) = (Arc::clone(&stepping.compiled), stepping.into_record());
                self.queue.lock().into_iter().for_each(|mut queue| queue.release(cell, &chains));
                if sender
                    .send(Ok(Finished { cell: cell.index, chains, record, compiled, saved }))
                    .is_err()
                {
                    return Ok(());
                }
            } else {
                if stepping.unsaved_since.elapsed() >= SAVE_EVERY {
                    self.save(&mut stepping, true)?;
                }
                unfinished = Some(stepping);
            }
        }
    }

    fn start(&self, cell: &'a Cell, chains: Range<usize>) -> Stepping<'a> {
        let block = Block {
            run: &cell.run,
            level: self.level,
            first_chain: chains.start,
            chains: chains.len(),
        };
        let fresh = || Stepping::new(cell, block, self.steps);
        let Some(checkpoints) = self.checkpoints else { return fresh() };
        let restored = checkpoints
            .load(cell.label_of(chains.clone()))
            .and_then(|bytes| fresh().restored(bytes));
        let mut stepping = restored.unwrap_or_else(fresh);
        stepping.saved = checkpoints.blocks(cell.key()).contains(&chains);
        stepping
    }

    fn save(&self, stepping: &mut Stepping, durable: bool) -> io::Result<()> {
        (stepping.saved, stepping.unsaved_since) = (true, Instant::now());
        self.checkpoints.map_or(Ok(()), |saved| {
            let (cell, state) = (stepping.cell, Exchange::save(stepping));
            saved.save(cell.label_of(stepping.chains()), cell.index, &state, durable)
        })
    }
}
