//! Which of an emitter's slots are in use.

use std::collections::VecDeque;

/// Births at `time`, `time + interval` and so on.
#[derive(Debug, Clone, Copy)]
pub struct Cohort {
    pub time: f64,
    pub interval: f64,
    pub count: u64,
}

impl Cohort {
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

pub struct Ring {
    pub capacity: u32,
    /// Those that may be alive, oldest first.
    cohorts: VecDeque<Cohort>,
    span: u64,
    next_slot: u64,
    pub overflowed: u64,
}

impl Ring {
    pub fn new(capacity: u32) -> Self {
        Self { capacity, cohorts: VecDeque::new(), span: 0, next_slot: 0, overflowed: 0 }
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
        self.cohorts.clear();
        self.span = 0;
    }

    /// Takes in `born`. Then ends those born by `expiry`, and the oldest of the rest if they do not fit.
    pub fn turn(&mut self, born: impl Iterator<Item = Cohort>, expiry: f64) {
        for cohort in born {
            self.span += cohort.count;
            self.next_slot = (self.next_slot + cohort.count) % u64::from(self.capacity);
            match self.cohorts.back_mut() {
                // A steady rate is one cohort, however many frames it lasts.
                Some(last) if last.interval > 0.0 && last.interval == cohort.interval => {
                    last.count += cohort.count
                }
                _ => self.cohorts.push_back(cohort),
            }
        }
        while let Some(oldest) = self.cohorts.front_mut() {
            let expired = oldest.born_by(expiry);
            let evicted =
                (self.span - expired).saturating_sub(self.capacity.into()).min(oldest.count - expired);
            oldest.skip(expired + evicted);
            self.span -= expired + evicted;
            self.overflowed += evicted;
            if oldest.count > 0 {
                break;
            }
            self.cohorts.pop_front();
        }
    }
}
