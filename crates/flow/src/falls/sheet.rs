//! The mesh of falling sheets, for the renderer and the exporter.
//!
//! A sheet is stretched between the parabolas of its jets. It has a front and a back, which meet at its rounded
//! sides, so it has a body when it is seen edge on. The water in it thins as it speeds up, while the air that it
//! takes in makes the body swell.

use glam::{Vec2, Vec3, Vec3Swizzles};

use super::{Fall, Jet};
use crate::GRAVITY;

/// Rows of quads from the lip to the foot.
const ROWS: usize = 28;
/// Passes of a 1-2-1 filter along the lip. Jets leave from the faces of texels, so on a slanting lip they zigzag.
const SMOOTHING_PASSES: usize = 4;
/// The front starts this many jets' widths upstream, lying on the surface, so that it can fade in over it.
const LEAD_IN: f32 = 1.5;
/// The metres by which the body swells for each metre fallen, at 1 m²/s.
const SWELLING: f32 = 0.09;
/// The cosines of the angles at which a rounded side has further columns, from the outermost.
const SIDE_COSINES: [f32; 3] = [1.0, 0.87, 0.5];
/// Added to `along` on the back, so that its pattern differs from the front's.
const BACK_OFFSET: f32 = 7.3;

/// A vertex of a [`SheetMesh`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SheetVertex {
    /// In the same space as the jets.
    pub position: Vec3,
    /// Points out of the body.
    pub normal: Vec3,
    /// The water's velocity, in m/s.
    pub velocity: Vec3,
    /// The time of flight. It is negative upstream of the lip.
    pub seconds: f32,
    /// Metres along the lip.
    pub along: f32,
    /// Of the water alone, in metres. Times the speed, it is the discharge for each metre of lip.
    pub thickness: f32,
    /// Metres to the nearer side.
    pub edge: f32,
    /// Rises from 0 to 1 upstream of the lip, and returns to 0 just under the foot.
    pub opacity: f32,
}

/// Triangles that are anticlockwise from outside. Blend them in order, and cull none.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct SheetMesh {
    /// Its vertices.
    pub vertices: Vec<SheetVertex>,
    /// Three for each triangle. A fall's back comes before its front.
    pub indices: Vec<u32>,
}

/// A parabola of the mesh.
#[derive(Clone, Copy)]
struct Column {
    jet: Jet,
    /// Along the lip, to the right.
    across: Vec2,
    along: f32,
    edge: f32,
    /// How far round a side it lies: −1 at the far left, 1 at the far right, and 0 between the sides.
    cosine: f32,
}

/// A fall's jets, with the grid's zigzag and scatter filtered out. Their total discharge is kept.
pub fn smoothed_jets(fall: &Fall) -> Vec<Jet> {
    let mut jets = fall.jets.clone();
    for _ in 0..SMOOTHING_PASSES {
        let filter = |index: usize| {
            let near = [index.saturating_sub(1), index, index, (index + 1).min(jets.len() - 1)];
            let mean = |part: fn(&Jet) -> f32| near.iter().map(|&at| part(&jets[at])).sum::<f32>() / 4.0;
            let [before, own, _, after] = near.map(|at| jets[at]);
            // The ends stay, or the sheet would narrow.
            let is_end = index == 0 || index == jets.len() - 1;
            let bend = (before.lip - own.lip) + (after.lip - own.lip);
            Jet {
                lip: if is_end { own.lip } else { own.lip + bend / 4.0 },
                velocity: Vec2::new(mean(|jet| jet.velocity.x), mean(|jet| jet.velocity.y)),
                // A jet that ends too late is hidden by what it lands on. One that ends too soon leaves a gap.
                seconds: mean(|jet| jet.seconds).max(fall.jets[index].seconds),
                discharge: mean(|jet| jet.discharge),
                width: mean(|jet| jet.width),
                thickness: mean(|jet| jet.thickness),
            }
        };
        jets = (0..jets.len()).map(filter).collect();
    }
    jets
}

fn columns(fall: &Fall) -> Vec<Column> {
    let jets = smoothed_jets(fall);
    let (Some(first), Some(last)) = (jets.first(), jets.last()) else { return Vec::new() };
    let across = |jet: &Jet| jet.velocity.normalize_or(Vec2::X).perp();
    // Measured from the origin and not from the left side, so that the pattern stays put as a fall widens.
    let mut along = first.lip.xz().dot(across(&jets[jets.len() / 2]));
    let (mut inner, mut previous) = (Vec::new(), first.lip);
    for jet in &jets {
        along += jet.lip.xz().distance(previous.xz());
        previous = jet.lip;
        inner.push(Column { jet: *jet, across: across(jet), along, edge: 0.0, cosine: 0.0 });
    }
    let (left, right) = (inner[0].along - first.width / 2.0, along + last.width / 2.0);
    inner.iter_mut().for_each(|column| column.edge = (column.along - left).min(right - column.along));
    let side = |end: Column, sign: f32| {
        SIDE_COSINES.map(|cosine| Column { cosine: sign * cosine, edge: end.edge * (1.0 - cosine), ..end })
    };
    let (left, right) = (side(inner[0], -1.0), side(inner[inner.len() - 1], 1.0));
    left.into_iter().chain(inner).chain(right.into_iter().rev()).collect()
}

impl Column {
    /// Row 0 is upstream of the lip, row 1 is on it, and the last is under the foot. `face` is 1 for the front.
    fn vertex(&self, row: usize, face: f32) -> SheetVertex {
        let jet = &self.jet;
        let level_speed = jet.velocity.length().max(0.05);
        let seconds = match row {
            0 => -LEAD_IN * jet.width / level_speed,
            _ => jet.seconds * (row - 1) as f32 / ROWS as f32,
        };
        let flown = seconds.max(0.0);
        let velocity = jet.velocity_at(flown);
        let middle = jet.position_at(flown) + velocity * (seconds - flown);
        let thickness = jet.thickness * level_speed / velocity.length().max(level_speed);
        let swelling =
            SWELLING * (jet.thickness * level_speed).sqrt().min(2.0) * GRAVITY * flown * flown / 2.0;

        let across = self.across.extend(0.0).xzy();
        let outward = across.cross(velocity).normalize_or(Vec3::Y) * face;
        let sine = (1.0 - self.cosine * self.cosine).sqrt();
        let (half_body, half_side) = ((thickness + swelling) / 2.0, (jet.width + swelling) / 2.0);
        let is_hidden = row == 0 || row > ROWS + 1 || (row == 1 && face < 0.0);
        SheetVertex {
            position: middle + outward * (half_body * sine) + across * (half_side * self.cosine),
            normal: outward * sine + across * self.cosine,
            velocity,
            seconds,
            along: self.along
                + self.cosine * (jet.width / 2.0 + half_body * (1.0 - sine))
                + if face < 0.0 { BACK_OFFSET } else { 0.0 },
            thickness,
            edge: self.edge,
            opacity: f32::from(!is_hidden),
        }
    }
}

impl SheetMesh {
    /// The sheets of all of `falls`.
    pub fn new<'a>(falls: impl IntoIterator<Item = &'a Fall>) -> Self {
        let mut mesh = Self::default();
        for columns in falls.into_iter().map(columns) {
            [-1.0, 1.0].into_iter().for_each(|face| mesh.add_face(&columns, face));
        }
        mesh
    }

    fn add_face(&mut self, columns: &[Column], face: f32) {
        let (first, rows) = (self.vertices.len(), ROWS + 3);
        for column in columns {
            self.vertices.extend((0..rows).map(|row| column.vertex(row, face)));
        }
        for column in 1..columns.len() {
            for row in 1..rows {
                let corner = first + column * rows + row;
                let [a, b, c, d] = [corner - rows - 1, corner - 1, corner, corner - rows].map(|at| at as u32);
                self.indices.extend(if face > 0.0 { [a, b, c, a, c, d] } else { [a, c, b, a, d, c] });
            }
        }
    }
}

#[test]
fn a_sheet_starts_on_the_surface_keeps_its_discharge_and_straightens_a_zigzag() {
    let jet = |index: u8| Jet {
        lip: Vec3::new(0.125 * f32::from(index % 2), 10.0, 0.25 * f32::from(index)),
        velocity: Vec2::new(2.5, 0.0),
        seconds: 1.2,
        discharge: 0.125,
        width: 0.25,
        thickness: 0.2,
    };
    let jets = Vec::from_iter((0..21).map(jet));
    let fall = Fall { lip: jets[10].lip, foot: jets[10].foot(), width: 5.25, discharge: 2.625, jets };
    let mesh = SheetMesh::new([&fall]);
    for vertex in &mesh.vertices {
        assert!((vertex.thickness * vertex.velocity.length() - 0.5).abs() < 1e-5);
        if vertex.seconds == 0.0 && vertex.normal.y > 0.99 && vertex.edge > 1.2 {
            assert!((vertex.position.y - 10.1).abs() < 1e-5 && (vertex.position.x - 0.0625).abs() < 0.002);
        }
    }
    for corners in mesh.indices.chunks(3) {
        let [a, b, c] = [0, 1, 2].map(|corner| mesh.vertices[corners[corner] as usize]);
        assert!((b.position - a.position).cross(c.position - a.position).dot(a.normal + c.normal) > 0.0);
    }
}
