/// A fixed-timestep clock, with a display time that may lie between two steps.
///
/// The simulation is always at the first step that is not before [`time`](Self::time), and what is
/// shown is blended back from there. Results therefore do not depend on the frame rate.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Clock {
    steps: u64,
    time: f64,
}

impl Clock {
    /// The length of a step, in seconds.
    pub const STEP: f64 = 1.0 / 60.0;
    /// The most seconds that [`advance_frame`](crate::Simulation::advance_frame) lets pass.
    pub const MAX_FRAME: f64 = 0.1;

    /// The time to show, in seconds.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Steps taken so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The time that the simulation has reached: up to one step after [`time`](Self::time).
    pub fn simulated_time(&self) -> f64 {
        self.steps as f64 * Self::STEP
    }

    /// Where the time to show lies between the last step but one (0) and the last (1).
    #[doc(alias = "alpha")]
    pub fn blend(&self) -> f32 {
        (1.0 - (self.simulated_time() - self.time) / Self::STEP).clamp(0.0, 1.0) as f32
    }

    /// The step that is nearest to a time in a scene.
    pub(crate) fn step_at(seconds: f32) -> u64 {
        (f64::from(seconds) / Self::STEP).round() as u64
    }

    /// The steps still to take before `time` can be shown.
    pub(crate) fn steps_until(&self, time: f64) -> u64 {
        // The tolerance stops rounding error in a sum of frame times from causing an extra step.
        ((time / Self::STEP - 1e-4).ceil() as u64).saturating_sub(self.steps)
    }

    pub(crate) fn add_steps(&mut self, steps: u64) {
        self.steps += steps;
        self.time = self.simulated_time();
    }

    pub(crate) fn set_display_time(&mut self, time: f64) {
        self.time = time;
    }
}
