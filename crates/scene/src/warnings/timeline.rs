//! Cues that do nothing.

use std::collections::HashMap;

use super::Audit;
use crate::Action;

impl Audit<'_> {
    pub(super) fn timeline(&mut self) {
        let timeline = &self.level.scene().timeline;
        let mut removed_at: HashMap<&str, f32> = HashMap::new();
        for cue in timeline {
            if let Action::Remove { prop } = &cue.action {
                removed_at.entry(prop).and_modify(|time| *time = time.min(cue.time)).or_insert(cue.time);
            }
        }
        for (index, cue) in timeline.iter().enumerate() {
            if let Action::Move { prop, .. } = &cue.action
                && let Some(removed) = removed_at.get(prop.as_str()).filter(|&&time| time <= cue.time)
            {
                self.warn(
                    &format!("timeline[{index}].action"),
                    format!("this `Move` at {} s does nothing: \"{prop}\" is removed at {removed} s", cue.time),
                    "move it before the `Remove`; to bring a prop back, `Move` it away instead of removing it",
                );
            }
        }
    }
}
