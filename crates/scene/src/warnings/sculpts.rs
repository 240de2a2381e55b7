//! Sculpts that change nothing.

use thalweg_flow::internal::curve::Curve;

use super::{Audit, keep_within};
use crate::Sculpt;

impl Audit<'_> {
    pub(super) fn sculpts(&mut self) {
        let (low, high) = self.grid.bounds();
        for (index, sculpt) in self.level.scene().sculpt.iter().enumerate() {
            let ((min, max), reach) = match sculpt {
                Sculpt::Channel(channel) => (Curve::through(&channel.points).bounds(), channel.width / 2.0),
                Sculpt::Raise(raise) => ((raise.at, raise.at), raise.radius),
                _ => continue,
            };
            if (min - reach).cmpge(high).any() || (max + reach).cmple(low).any() {
                let message = "this lies off the terrain, so it shapes nothing";
                self.warn(&format!("sculpt[{index}]"), message, keep_within(self.grid));
            }
        }
    }
}
