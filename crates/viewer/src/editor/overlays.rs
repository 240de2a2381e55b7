//! Debug overlays: flow arrows, collider outlines and the playtest route. They are drawn without a depth test.

use std::thread::JoinHandle;

use egui::{Align2, Color32, FontId, Painter, Stroke};
use thalweg::glam::{Vec3, Vec3Swizzles, vec2};
use thalweg::playtest::{Audit, Course, Cue, Verdict};
use thalweg::rapier3d::prelude::{Collider, TypedShape};
use thalweg::{Problem, Simulation};

use super::picking::{CursorRay, on_water};
use crate::camera::Projection;
use crate::input::to_point;

/// The spacing of the arrows in points, and the most collider edges that are drawn, nearest first.
const ARROW_SPACING: f32 = 44.0;
const MAX_EDGES: usize = 8000;
const WARNING_COLOUR: Color32 = Color32::from_rgb(255, 110, 30);

#[derive(Default)]
pub struct Overlays {
    pub arrows: bool,
    pub colliders: bool,
    pub route: bool,
    pub audit: Option<Result<Audit, Problem>>,
    audit_thread: Option<JoinHandle<Result<Audit, Problem>>>,
    is_audit_fresh: bool,
}

pub fn line(painter: &Painter, projection: Projection, points: impl Iterator<Item = Vec3>, stroke: Stroke) {
    let points = Vec::from_iter(points.map(|point| projection.project(point)));
    for pair in points.windows(2) {
        pair[0].zip(pair[1]).map(|(from, to)| painter.line_segment([to_point(from), to_point(to)], stroke));
    }
}

/// A collider's wireframe: its vertices, and its edges as pairs of indices.
fn outline(collider: &Collider) -> (Vec<Vec3>, Vec<[u32; 2]>) {
    match collider.shape().as_typed_shape() {
        TypedShape::Cuboid(shape) => shape.to_outline(),
        TypedShape::Ball(shape) => shape.to_outline(8),
        TypedShape::Capsule(shape) => shape.to_outline(8),
        TypedShape::Cylinder(shape) => shape.to_outline(16),
        TypedShape::ConvexPolyhedron(shape) => {
            (shape.points().to_vec(), shape.edges().iter().map(|edge| edge.vertices).collect())
        }
        TypedShape::TriMesh(shape) => (
            shape.vertices().to_vec(),
            shape.indices().iter().take(MAX_EDGES).flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect(),
        ),
        _ => Default::default(),
    }
}

impl Overlays {
    pub fn invalidate_audit(&mut self) {
        self.is_audit_fresh = false;
    }

    pub fn paint(&mut self, ui: &egui::Ui, simulation: &Simulation, projection: Projection) {
        let painter = &ui.painter_at(ui.available_rect_before_wrap());
        self.arrows.then(|| paint_arrows(painter, simulation, projection));
        self.colliders.then(|| paint_colliders(painter, simulation, projection));
        if let Some(audit_thread) = self.audit_thread.take_if(|audit_thread| audit_thread.is_finished()) {
            self.audit = audit_thread.join().ok();
        }
        if self.route && self.audit_thread.is_none() && !std::mem::replace(&mut self.is_audit_fresh, true) {
            let (level, field) = (simulation.level().clone(), simulation.base_field().clone());
            self.audit_thread =
                Some(std::thread::spawn(move || Ok(Course::new(&level, &field)?.audit(&field))));
        }
        if let (Some(Ok(audit)), true) = (&self.audit, self.route) {
            paint_audit(painter, simulation, projection, audit);
        }
    }
}

fn paint_arrows(painter: &Painter, simulation: &Simulation, projection: Projection) {
    let (count, fastest) =
        ((projection.size / ARROW_SPACING).as_uvec2(), simulation.base_field().max_speed().max(1e-3));
    for cursor in (0..count.element_product())
        .map(|index| (vec2((index % count.x) as f32, (index / count.x) as f32) + 0.5) * ARROW_SPACING)
    {
        let Some(hit) = CursorRay::new(projection, cursor, simulation).hit else { continue };
        let (direction, speed) = simulation.field().sample(hit.xz()).velocity.normalize_and_length();
        if let Some(tip) =
            projection.project(hit + (0.05 * direction).extend(0.0).xzy()).filter(|_| speed > 0.01)
        {
            let arrow = (tip - cursor).normalize_or_zero()
                * (6.0 + 0.7 * ARROW_SPACING * (speed / fastest).min(1.0).sqrt());
            painter.arrow(
                to_point(cursor - arrow / 2.0),
                to_point(arrow).to_vec2(),
                Stroke::new(1.5, Color32::WHITE),
            );
        }
    }
}

fn paint_colliders(painter: &Painter, simulation: &Simulation, projection: Projection) {
    let all = simulation.physics.colliders.iter().map(|(_, collider)| collider);
    let mut colliders = Vec::from_iter(all.filter(|collider| collider.is_enabled()));
    colliders.sort_by(|a, b| {
        a.translation()
            .distance_squared(projection.eye)
            .total_cmp(&b.translation().distance_squared(projection.eye))
    });
    let edges = colliders.into_iter().flat_map(|collider| {
        let (corners, edges) = outline(collider);
        edges.into_iter().map(move |edge| edge.map(|corner| *collider.position() * corners[corner as usize]))
    });
    edges.take(MAX_EDGES).for_each(|edge| {
        line(painter, projection, edge.into_iter(), Stroke::new(1.0, Color32::from_rgb(120, 255, 160)))
    });
}

fn paint_audit(painter: &Painter, simulation: &Simulation, projection: Projection, audit: &Audit) {
    for stretch in &audit.stretches {
        let (colour, dash) = match stretch.cue {
            Cue::Aligned => (Color32::WHITE, usize::MAX),
            Cue::Astray => (WARNING_COLOUR, 5),
            _ => (Color32::GRAY, 2),
        };
        for points in stretch.points.chunks(dash) {
            let points = points.iter().map(|point| on_water(simulation, *point));
            line(painter, projection, points, Stroke::new(3.0, colour));
        }
    }
    for fork in &audit.forks {
        let Some(at) = projection.project(on_water(simulation, fork.at)).map(to_point) else { continue };
        let (text, colour) = match fork.verdict {
            Verdict::Right => ("right", Color32::WHITE),
            Verdict::Misleading => ("MISLEADS", WARNING_COLOUR),
            _ => ("silent", Color32::LIGHT_GRAY),
        };
        painter.circle(at, 7.0, colour, Stroke::new(2.0, Color32::BLACK));
        let above = at - egui::vec2(0.0, 10.0);
        painter.text(above, Align2::CENTER_BOTTOM, text, FontId::proportional(15.0), colour);
    }
}
