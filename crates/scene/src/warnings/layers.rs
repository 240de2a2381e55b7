//! Places that need two layers of water.

use thalweg_flow::FlowField;
use thalweg_flow::internal::FieldOverhangsExt;

use super::Audit;
use crate::level::LevelExt;

impl Audit<'_> {
    pub(super) fn layers(&mut self, field: &FlowField) {
        if let Some(place) = field.dammed_cavity() {
            let setting = format!("{}.flow", self.level.liquids()[field.liquid_at(place)].setting);
            let message = format!(
                "the level needs two layers of water at ({:.1}, {:.1}): water runs on the floor above, which dams the water below",
                place.x, place.y
            );
            self.warn(&setting, message, "there is only one layer, so lead one of the two round the other");
        }
    }
}
