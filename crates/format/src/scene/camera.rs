use glam::Vec3;
use serde::{Deserialize, Serialize};
use thalweg_flow::Invalid;
use thalweg_flow::internal::check::{self, Checked};

/// A named view.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Camera {
    /// What `--camera` calls it.
    #[serde(default)]
    pub name: String,
    /// Where it stands.
    pub at: Vec3,
    /// The point in the middle of the picture.
    pub look_at: Vec3,
    /// The vertical field of view, in degrees.
    #[serde(default = "fov")]
    pub fov: f32,
}

super::defaults! { fov: f32 = 50.0; }

impl Camera {
    /// The name of the view from straight above, which every scene has.
    pub const TOP: &str = "top";

    /// A view from `at` toward `look_at`.
    pub fn new(name: impl Into<String>, at: Vec3, look_at: Vec3) -> Self {
        Self { name: name.into(), at, look_at, fov: fov() }
    }

    pub(crate) fn check_all(cameras: &[Self]) -> Checked {
        super::check_count("cameras", cameras.len(), 1000)?;
        check::each("cameras", cameras, |camera| {
            let namesakes = cameras.iter().filter(|other| other.name == camera.name).count();
            if camera.name == Self::TOP || (namesakes > 1 && !camera.name.is_empty()) {
                return Err(Invalid::new(
                    "name",
                    "is the name of another camera",
                    "choose another; `top` is built in",
                ));
            }
            check::point("at", camera.at.to_array())?;
            check::point("look_at", camera.look_at.to_array())?;
            if camera.at.distance(camera.look_at) < check::MIN_LENGTH {
                return Err(Invalid::new("look_at", "is where the camera stands", "move one of them"));
            }
            check::range("fov", camera.fov, 1.0..=170.0)
        })
    }
}
