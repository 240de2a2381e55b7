//! Patterns in `only` and `except` that choose nothing.

use super::Audit;
use crate::Shape;

impl Audit<'_> {
    pub(super) fn patterns(&mut self) {
        for mesh in self.level.mesh_settings() {
            let Shape::FilteredMesh { file, only, except, .. } = &mesh.shape else { continue };
            for (list, patterns) in [("only", only), ("except", except)] {
                for (index, pattern) in patterns.iter().enumerate() {
                    if let Some(cure) = mesh.names.cure_for(pattern) {
                        let message = format!("\"{pattern}\" matches no object in {file}");
                        self.warn(&format!("{}.{list}[{index}]", mesh.setting), message, cure);
                    }
                }
            }
        }
    }
}
