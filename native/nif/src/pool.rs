//! Runs jobs in the order of their arrival, a few at a time. No thread outlives the work.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{io, thread};

pub type Job = Box<dyn FnOnce() + Send>;

pub struct Pool {
    limit: usize,
    state: Mutex<State>,
}

struct State {
    waiting: VecDeque<Job>,
    workers: usize,
}

impl Pool {
    pub const fn new(limit: usize) -> Pool {
        Pool { limit, state: Mutex::new(State { waiting: VecDeque::new(), workers: 0 }) }
    }

    pub fn submit(&'static self, job: Job) -> io::Result<()> {
        let mut state = self.state();
        if state.workers < self.limit {
            thread::Builder::new().name("falsify_queue".into()).spawn(move || self.work(job))?;
            state.workers += 1;
        } else {
            state.waiting.push_back(job);
        }
        Ok(())
    }

    /// How many jobs are running or waiting.
    pub fn activity(&self) -> usize {
        let state = self.state();
        state.workers + state.waiting.len()
    }

    fn work(&self, mut job: Job) {
        loop {
            // A panic must not cost the pool a worker.
            let _ = catch_unwind(AssertUnwindSafe(job));
            let mut state = self.state();
            let Some(next) = state.waiting.pop_front() else {
                state.workers -= 1;
                return;
            };
            job = next;
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
