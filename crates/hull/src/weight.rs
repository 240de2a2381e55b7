//! A hull's mass, and how it is spread.

use glam::{DMat3, DVec3, Mat3, Vec3};

use crate::shells::Face;

/// A body's mass, and how it is spread.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[doc(alias = "MassProperties")]
pub struct Weight {
    /// In kg.
    pub mass: f32,
    /// In the mesh's own space.
    pub centre_of_mass: Vec3,
    /// The inertia of one kilogram about the centre of mass, in m². It stays right when `mass` is changed.
    pub gyration: Mat3,
}

impl Weight {
    /// The closed pieces among `faces`, at a density of 1.
    pub(crate) fn of_material(faces: &[Face]) -> Self {
        let closed = faces.iter().filter(|face| face.is_closed);
        Self::of_simplices(faces[0].corners[0], 4.0, closed.map(|face| face.corners), |[a, b, c]| {
            a.dot(b.cross(c)) / 6.0
        })
    }

    /// The sheets `faces`, at 1 kg/m².
    pub(crate) fn of_skin(faces: &[Face]) -> Self {
        let area = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a).length() / 2.0;
        Self::of_simplices(faces[0].corners[0], 3.0, faces.iter().map(|face| face.corners), area)
    }

    /// Sums triangles, with 3 `corners`, or the tetrahedra that they make with `origin`, with 4.
    fn of_simplices(
        origin: Vec3,
        corners: f64,
        triangles: impl Iterator<Item = [Vec3; 3]>,
        measure: impl Fn([DVec3; 3]) -> f64,
    ) -> Self {
        let square = |at: DVec3| DMat3::from_cols(at * at.x, at * at.y, at * at.z);
        let (mut mass, mut first, mut second) = (0.0, DVec3::ZERO, DMat3::ZERO);
        for triangle in triangles {
            let [a, b, c] = triangle.map(|at| (at - origin).as_dvec3());
            let own = measure([a, b, c]);
            mass += own;
            first += (a + b + c) * (own / corners);
            second +=
                (square(a) + square(b) + square(c) + square(a + b + c)) * (own / (corners * (corners + 1.0)));
        }
        let spread = second / mass - square(first / mass);
        let gyration = DMat3::IDENTITY * spread.diagonal().element_sum() - spread;
        Self {
            mass: mass as f32,
            centre_of_mass: origin + (first / mass).as_vec3(),
            gyration: gyration.as_mat3(),
        }
    }
}
