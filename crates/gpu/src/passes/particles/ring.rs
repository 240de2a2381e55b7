//! Which of an emitter's slots are in use.

use std::collections::VecDeque;

/// `count` particles that spawn at `time`, `time + interval` and so on.
#[derive(Debug, Clone, Copy)]
pub struct SpawnRun {
    pub time: f64,
    pub interval: f64,
    pub count: u64,
}

impl SpawnRun {
    pub fn skip(&mut self, count: u64) {
        self.time += self.interval * count as f64;
        self.count -= count;
    }

    /// How many were born no later than `time`.
    fn born_by(&self, time: f64) -> u64 {
        match time + 1e-9 - self.time {
            since if since < 0.0 => 0,
            since => (((since / self.interval).floor() + 1.0) as u64).min(self.count),
        }
    }
}

pub struct SlotRing {
    pub capacity: u32,
    /// Those that may be alive, oldest first.
    runs: VecDeque<SpawnRun>,
    span: u64,
    next_slot: u64,
    pub overflowed: u64,
}

impl SlotRing {
    pub fn new(capacity: u32) -> Self {
        Self { capacity, runs: VecDeque::new(), span: 0, next_slot: 0, overflowed: 0 }
    }

    /// How many slots may hold a living particle.
    pub fn span(&self) -> u32 {
        self.span as u32
    }

    /// The slot of the oldest of the newest `count`.
    pub fn start_of_newest(&self, count: u32) -> u32 {
        (self.next_slot as u32 + self.capacity - count) % self.capacity
    }

    pub fn clear(&mut self) {
        self.runs.clear();
        self.span = 0;
    }

    /// Adds `born`, removes particles spawned by `expiry`, then evicts the oldest if capacity is exceeded.
    pub fn advance(&mut self, born: impl Iterator<Item = SpawnRun>, expiry: f64) {
        for run in born {
            self.span += run.count;
            self.next_slot = (self.next_slot + run.count) % u64::from(self.capacity);
            match self.runs.back_mut() {
                // Merge the runs of a steady rate, so that the queue does not grow with each frame.
                Some(last) if last.interval > 0.0 && last.interval == run.interval => last.count += run.count,
                _ => self.runs.push_back(run),
            }
        }
        while let Some(oldest) = self.runs.front_mut() {
            let expired = oldest.born_by(expiry);
            let evicted =
                (self.span - expired).saturating_sub(self.capacity.into()).min(oldest.count - expired);
            oldest.skip(expired + evicted);
            self.span -= expired + evicted;
            self.overflowed += evicted;
            if oldest.count > 0 {
                break;
            }
            self.runs.pop_front();
        }
    }
}
