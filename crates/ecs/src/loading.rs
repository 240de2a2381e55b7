use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::thread::JoinHandle;

use thalweg_scene::internal::LevelSolveExt;
use thalweg_scene::{Level, Problem};

use crate::Simulation;

/// A [`Simulation`] whose flow is being solved in the background. Dropping it cancels that.
///
/// It has threads of its own, and leaves one core to your game. The result is the same as from [`Simulation::new`].
#[derive(Debug)]
#[doc(alias("Background", "Async"))]
pub struct Loading {
    thread: Option<JoinHandle<Result<Simulation, Problem>>>,
    /// The bits of an `f32`.
    progress: Arc<AtomicU32>,
    is_cancelled: Arc<AtomicBool>,
}

impl Loading {
    /// Starts solving `level`.
    pub fn start(mut level: Level) -> Self {
        let (progress, is_cancelled) = (Arc::new(AtomicU32::new(0)), Arc::new(AtomicBool::new(false)));
        level.stop_solving_when(Arc::clone(&is_cancelled));
        let reported = Arc::clone(&progress);
        let thread = std::thread::spawn(move || {
            let solve = || {
                let simulation = Simulation::with_progress(level, |now| {
                    reported.store(now.fraction.to_bits(), Ordering::Relaxed)
                })?;
                // The first frame would otherwise wait for this.
                simulation.white_water();
                Ok(simulation)
            };
            let threads = rayon::current_num_threads().saturating_sub(1).max(1);
            match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
                Ok(pool) => pool.install(solve),
                Err(_) => solve(),
            }
        });
        Self { thread: Some(thread), progress, is_cancelled }
    }

    /// An estimate from 0 to 1 that never falls.
    pub fn progress(&self) -> f32 {
        if self.is_finished() { 1.0 } else { f32::from_bits(self.progress.load(Ordering::Relaxed)) }
    }

    /// Whether [`wait`](Self::wait) would return at once.
    pub fn is_finished(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// Stops the solver. Unless it has finished already, `wait` then gives an error.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Blocks until it is solved.
    pub fn wait(mut self) -> Result<Simulation, Problem> {
        let outcome = self.thread.take().expect("only this takes it").join();
        let mut simulation = outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        simulation.level.stop_solving_when(Arc::default());
        Ok(simulation)
    }
}

impl Drop for Loading {
    fn drop(&mut self) {
        self.cancel();
    }
}
