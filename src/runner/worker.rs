//! One thread's share of a run: blocks from the queue, turn by turn.

use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::Cell;
use super::block::Stepping;
use super::journal::Checkpoints;
use super::queue::{Job, Queue};
use super::record::BlockRecord;
use crate::method::Block;
use crate::simd::Level;
use crate::state::Exchange;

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
    pub record: BlockRecord,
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
                None => return Ok(()),
            };
            if stopped {
                if stepping.busy() >= WORTH_SAVING && stepping.stored_numbers() <= QUICKLY_SAVED {
                    self.save(&mut stepping, false)?;
                }
            } else if stepping.run_for(TURN) {
                let (cell, saved) = (stepping.cell.index, stepping.saved);
                if sender
                    .send(Ok(Finished { cell, saved, record: stepping.into_record() }))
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

    fn start(&self, cell: &'a Cell, chains: std::ops::Range<usize>) -> Stepping<'a> {
        let block = Block {
            run: &cell.run,
            level: self.level,
            first_chain: chains.start,
            chains: chains.len(),
        };
        let fresh = || Stepping::new(cell, block, self.steps);
        let Some(checkpoints) = self.checkpoints else { return fresh() };
        let restored = checkpoints.load(cell, &chains).and_then(|words| fresh().restored(words));
        let mut stepping = restored.unwrap_or_else(fresh);
        stepping.saved = checkpoints.blocks(cell).contains(&chains);
        stepping
    }

    fn save(&self, stepping: &mut Stepping, durable: bool) -> io::Result<()> {
        (stepping.saved, stepping.unsaved_since) = (true, Instant::now());
        self.checkpoints.map_or(Ok(()), |saved| {
            saved.save(stepping.cell, &stepping.chains(), Exchange::save(stepping), durable)
        })
    }
}
