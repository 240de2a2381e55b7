use glam::camera::rh::proj::directx;
use glam::camera::rh::view::look_to_mat4;
use glam::{Mat4, Vec2, Vec3, Vec3Swizzles, Vec4, Vec4Swizzles, vec2, vec3};
use thalweg_flow::FlowField;
use thalweg_scene::{Camera, Level};

use crate::dirty_tiles::DirtyTiles;

/// Where a picture is taken from.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum View {
    /// An ordinary camera.
    Perspective {
        /// Where it stands.
        eye: Vec3,
        /// The point in the middle of the picture.
        target: Vec3,
        /// The vertical field of view, in degrees.
        fov: f32,
    },
    /// Orthographic, from straight above, fitting the terrain exactly with North up.
    Top,
    /// A camera of your own, right-handed, with depth from 0 to 1 in either direction.
    Matrices {
        /// Where it is.
        view_from_world: Mat4,
        /// Its projection.
        clip_from_view: Mat4,
    },
}

impl From<&Camera> for View {
    fn from(camera: &Camera) -> Self {
        Self::Perspective { eye: camera.at, target: camera.look_at, fov: camera.fov }
    }
}

impl View {
    /// The scene's first camera or, if it has none, a view over its water.
    #[doc(alias("default_camera"))]
    pub fn opening(level: &Level, field: &FlowField) -> Self {
        level.scene().cameras.first().map_or_else(|| Self::overview(level, field), Self::from)
    }

    /// The camera of that name, if there is one.
    pub fn named(level: &Level, name: &str) -> Option<Self> {
        let own = level.scene().cameras.iter().find(|camera| camera.name == name);
        own.map(Self::from).or((name == Camera::TOP).then_some(Self::Top))
    }

    /// Whether nearer things have the greater depth, as they do in Thalweg's own views.
    pub(crate) fn is_depth_reversed(self) -> bool {
        let Self::Matrices { clip_from_view, .. } = self else { return true };
        clip_from_view.project_point3(Vec3::NEG_Z).z > clip_from_view.project_point3(2.0 * Vec3::NEG_Z).z
    }

    /// Looks down on the whole level from its longer, lower side.
    fn overview(level: &Level, field: &FlowField) -> Self {
        let (origin, size, ground) = (level.grid().origin(), level.grid().size(), level.base());
        let (lowest, highest) = ground.range();
        let wet = field.wet_texels().map(|(_, water)| water);
        let (sum, count) =
            wet.fold((0.0, 0.0), |(sum, count), texel| (sum + f64::from(texel.surface), count + 1.0));
        let height = if count > 0.0 { (sum / count) as f32 } else { lowest.midpoint(highest) };
        let side = if size.x >= size.y { vec2(0.25, 1.0) } else { vec2(1.0, 0.25) }.normalize();
        let height_toward = |side: Vec2| ground.sample(origin + size * (0.5 + 0.45 * side));
        let side = if height_toward(-side) < height_toward(side) { -side } else { side };
        let middle = origin + size / 2.0 + side * 0.08 * size.min_element();
        let target = vec3(middle.x, height, middle.y);
        let reach = (0.72 * size.max_element()).max(1.05 * size.min_element()) + (highest - lowest) / 2.0;
        Self::Perspective {
            eye: target + vec3(0.78 * side.x, 0.62, 0.78 * side.y) * reach,
            target,
            fov: 50.0,
        }
    }
}

/// The land and water that `shared/surroundings.wgsl` draws beyond the level's edge.
#[derive(Debug, Clone, Copy)]
pub struct Surroundings {
    level_size: Vec2,
    /// Metres from the edge to where they end, hidden by haze.
    pub reach: f32,
    /// The height of the hills, in metres.
    pub relief: f32,
    /// For the West, North, East and South: 1 if a bank stands along that edge, and the water does not carry on.
    pub banks: Vec4,
}

/// Whether the water along an edge drops by over half a metre. Carried outward, it would stand in the air.
fn runs_downhill(field: &FlowField, edge: impl Iterator<Item = usize>) -> bool {
    let edge = Vec::from_iter(edge.map(|texel| field.texel(texel)));
    edge.split(|water| !water.is_wet())
        .any(|run| run.iter().any(|water| (water.surface - run[0].surface).abs() > 0.5))
}

impl Surroundings {
    /// How far they lean sideways, as a share of their reach. As in `shared/surroundings.wgsl`.
    const BEND: f32 = 0.7;

    /// `lowest` and `highest` are the heights of the level's ground.
    pub fn new(field: &FlowField, (lowest, highest): (f32, f32)) -> Self {
        let (grid, level_size) = (field.grid(), field.grid().size());
        let column = |column| runs_downhill(field, (0..grid.rows()).map(|row| grid.index(column, row)));
        let row = |row| runs_downhill(field, (0..grid.columns()).map(|column| grid.index(column, row)));
        let banks =
            [column(0), row(0), column(grid.columns() - 1), row(grid.rows() - 1)].map(f32::from).into();
        let reach = (5.0 * level_size.length()).max(200.0);
        Self { level_size, reach, relief: (highest - lowest).min(0.025 * reach), banks }
    }
}

/// A [`View`] resolved to matrices and axes for one picture size.
#[derive(Debug, Clone, Copy)]
pub struct ViewCamera {
    /// The picture's size in pixels.
    pub size: [u32; 2],
    pub clip_from_world: Mat4,
    pub eye: Vec3,
    pub forward: Vec3,
    /// From the middle of the picture to its edges, one metre ahead.
    pub right: Vec3,
    pub up: Vec3,
    pub is_perspective: bool,
    /// Metres that a pixel covers: one metre ahead, or anywhere if orthographic.
    pub pixel: f32,
    /// For a reflection, the lowest and the highest level that things are mirrored about.
    pub mirrored_about: Option<(f32, f32)>,
    pub surroundings: Option<Surroundings>,
}

impl ViewCamera {
    /// `bounds` is the box around everything in the level.
    pub fn new(view: View, size: [u32; 2], (min, max): (Vec3, Vec3)) -> Self {
        let pixels = vec2(size[0] as f32, size[1] as f32);
        match view {
            View::Perspective { eye, target, fov } => {
                let forward = (target - eye).normalize_or(Vec3::NEG_Z);
                let right = forward.cross(Vec3::Y).normalize_or(Vec3::X);
                let up = right.cross(forward);
                let (angle, aspect) = (fov.clamp(1.0, 170.0).to_radians(), pixels.x / pixels.y);
                // Reversed depth gives OpenGL no extra precision, so keep the near plane as far off as possible.
                let near =
                    (0.1 * eye.distance(eye.max(min).min(max))).max(1e-3 * (max - min).length().min(60.0));
                let spread = (angle / 2.0).tan();
                Self {
                    clip_from_world: directx::perspective_infinite_reverse(angle, aspect, near)
                        * look_to_mat4(eye, forward, up),
                    eye,
                    forward,
                    right: right * spread * aspect,
                    up: up * spread,
                    is_perspective: true,
                    mirrored_about: None,
                    surroundings: None,
                    size,
                    pixel: 2.0 * spread / pixels.y,
                }
            }
            View::Matrices { view_from_world, clip_from_view } => {
                let (world_from_view, is_perspective) =
                    (view_from_world.inverse(), clip_from_view.w_axis.w == 0.0);
                let spread = vec2(clip_from_view.x_axis.x, clip_from_view.y_axis.y).recip();
                let camera = Self {
                    clip_from_world: clip_from_view * view_from_world,
                    eye: world_from_view.w_axis.truncate(),
                    forward: -world_from_view.z_axis.truncate().normalize(),
                    right: world_from_view.x_axis.truncate() * spread.x,
                    up: world_from_view.y_axis.truncate() * spread.y,
                    is_perspective,
                    pixel: 2.0 * spread.y.abs() / pixels.y,
                    mirrored_about: None,
                    surroundings: None,
                    size,
                };
                if view.is_depth_reversed() { camera } else { camera.with_depth_flipped() }
            }
            View::Top => {
                let (half, headroom) = (max.xz() / 2.0, 0.5 * max.xz().max_element() + 20.0);
                let eye = vec3(half.x, max.y + headroom, half.y);
                let projection =
                    directx::orthographic(-half.x, half.x, -half.y, half.y, eye.y - min.y + 1.0, 0.0);
                Self {
                    clip_from_world: projection * look_to_mat4(eye, Vec3::NEG_Y, Vec3::NEG_Z),
                    eye,
                    forward: Vec3::NEG_Y,
                    right: Vec3::X,
                    up: Vec3::NEG_Z,
                    is_perspective: false,
                    mirrored_about: None,
                    surroundings: None,
                    size,
                    pixel: (max.xz() / pixels).min_element(),
                }
            }
        }
    }

    pub fn with_depth_flipped(self) -> Self {
        let flip = Mat4::from_cols(Vec4::X, Vec4::Y, Vec4::NEG_Z, Vec4::Z + Vec4::W);
        Self { clip_from_world: flip * self.clip_from_world, ..self }
    }

    /// Metres from the eye to the near plane, where depth is 1.
    pub fn near(&self) -> f32 {
        let plane = self.clip_from_world.row(2) - self.clip_from_world.row(3);
        (plane.dot(self.eye.extend(1.0)) / plane.truncate().dot(self.forward)).abs()
    }

    /// Widens the box of a patch to hold the surroundings, if it is at the level's edge.
    pub fn box_of_patch(&self, centre: Vec3, half: Vec3) -> (Vec3, Vec3) {
        let Some(Surroundings { level_size, reach, relief, .. }) = self.surroundings else {
            return (centre, half);
        };
        let outward = |is_on_edge| Vec2::select(is_on_edge, Vec2::splat(reach), Vec2::ZERO);
        let before = outward((centre - half).xz().cmple(1e-4 * level_size));
        let after = outward((centre + half).xz().cmpge(0.9999 * level_size));
        let (before, after) = (
            before + Surroundings::BEND * vec2(after.y, before.x),
            after + Surroundings::BEND * vec2(before.y, after.x),
        );
        let hills = if before + after == Vec2::ZERO { 0.0 } else { 4.0 * relief };
        let (below, above) = (vec3(before.x, 0.0, before.y), vec3(after.x, hills, after.y));
        (centre + (above - below) / 2.0, half + (above + below) / 2.0)
    }

    /// Metres that a pixel covers at `point`.
    pub fn pixel_size_at(&self, point: Vec3) -> f32 {
        self.pixel * if self.is_perspective { self.eye.distance(point) } else { 1.0 }
    }

    /// A box around where a box is seen, which in a reflection is under the water.
    fn seen_box(&self, centre: Vec3, half: Vec3) -> (Vec3, Vec3) {
        self.mirrored_about.map_or((centre, half), |(low, high)| {
            (centre.with_y(low + high - centre.y), half + Vec3::Y * (high - low))
        })
    }

    /// A rectangle of clip space around a box, with a margin for rounding. None if the box is out of the picture.
    pub fn rect_of(&self, centre: Vec3, half: Vec3) -> Option<Vec4> {
        /// What is nearer than this, in metres, is cut off.
        const NEAR: f32 = 1e-4;
        if !self.may_see_box(centre, half) {
            return None;
        }
        let (centre, half) = self.seen_box(centre, half);
        let corners: [Vec4; 8] = std::array::from_fn(|corner| {
            let signs = Vec3::from([1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 }));
            self.clip_from_world * (centre + half * signs).extend(1.0)
        });
        let (mut min, mut max) = (Vec2::INFINITY, Vec2::NEG_INFINITY);
        for (index, &corner) in corners.iter().enumerate().filter(|(_, corner)| corner.w >= NEAR) {
            let behind = [1, 2, 4].into_iter().map(|bit| corners[index ^ bit]).filter(|other| other.w < NEAR);
            let cuts =
                behind.map(|other| corner.lerp(other, (corner.w - NEAR) / (corner.w - other.w)).xy() / NEAR);
            for point in cuts.chain([corner.xy() / corner.w]) {
                (min, max) = (min.min(point), max.max(point));
            }
        }
        // Two pixels, which is one of a reflection's.
        let margin = 4.0 / glam::UVec2::from(self.size).as_vec2();
        let (min, max) = (min - margin, max + margin);
        (min.cmple(Vec2::ONE) & max.cmpge(Vec2::NEG_ONE))
            .all()
            .then_some(Vec4::new(min.x, min.y, max.x, max.y))
    }

    /// Whether any of a box may be in some `tiles` of the picture.
    pub fn may_see_in(&self, tiles: &DirtyTiles, centre: Vec3, half: Vec3) -> bool {
        if tiles.is_all() {
            return self.may_see_box(centre, half);
        }
        self.rect_of(centre, half).is_some_and(|rect| tiles.touches(rect))
    }

    /// Whether any of a box may be in the picture.
    pub fn may_see_box(&self, centre: Vec3, half: Vec3) -> bool {
        let (centre, half) = self.seen_box(centre, half);
        let [x, y, w] = [0, 1, 3].map(|row| self.clip_from_world.row(row));
        let is_inside =
            |plane: &Vec4| plane.dot(centre.extend(1.0)) + plane.truncate().abs().dot(half) >= 0.0;
        [w + x, w - x, w + y, w - y].iter().all(is_inside)
    }
}
