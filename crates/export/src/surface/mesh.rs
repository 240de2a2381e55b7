//! A triangle mesh whose edges can be split and collapsed.

use glam::Vec3;

const REMOVED: [u32; 3] = [u32::MAX; 3];

/// Triangles wind anticlockwise from above.
#[derive(Default)]
pub struct Mesh {
    pub positions: Vec<Vec3>,
    /// For each vertex, the metres by which the rim may move from it.
    pub slack: Vec<f32>,
    triangles: Vec<[u32; 3]>,
    /// The triangles that use each vertex.
    fans: Vec<Vec<u32>>,
}

impl Mesh {
    pub fn add_vertex(&mut self, position: Vec3, slack: f32) -> u32 {
        self.positions.push(position);
        self.slack.push(slack);
        self.fans.push(Vec::new());
        self.positions.len() as u32 - 1
    }

    pub fn add_triangle(&mut self, triangle: [u32; 3]) {
        triangle.iter().for_each(|&vertex| self.fans[vertex as usize].push(self.triangles.len() as u32));
        self.triangles.push(triangle);
    }

    pub fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        self.triangles.iter().copied().filter(|triangle| *triangle != REMOVED)
    }

    pub fn corners(&self, triangle: [u32; 3]) -> [Vec3; 3] {
        triangle.map(|vertex| self.positions[vertex as usize])
    }

    /// As long as twice the triangle's area.
    pub fn normal(&self, triangle: [u32; 3]) -> Vec3 {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(c - a)
    }

    pub fn vertex_normals(&self) -> Vec<Vec3> {
        let normal = |vertex: u32| self.link(vertex).map(|[b, c]| self.normal([vertex, b, c])).sum::<Vec3>();
        (0..self.positions.len() as u32).map(|vertex| normal(vertex).normalize_or(Vec3::Y)).collect()
    }

    /// The far edge of each triangle round `vertex`, in the triangle's own winding.
    pub fn link(&self, vertex: u32) -> impl Iterator<Item = [u32; 2]> {
        self.fans[vertex as usize].iter().map(move |&index| match self.triangles[index as usize] {
            [a, b, c] if a == vertex => [b, c],
            [a, b, c] if b == vertex => [c, a],
            [a, b, _] => [a, b],
        })
    }

    fn remove_triangle(&mut self, index: u32) -> [u32; 3] {
        let triangle = std::mem::replace(&mut self.triangles[index as usize], REMOVED);
        triangle.iter().for_each(|&vertex| self.fans[vertex as usize].retain(|other| *other != index));
        triangle
    }

    /// Puts a new vertex at `position` on the edge from `a` to `b`, if that edge is still there.
    pub fn split(&mut self, [a, b]: [u32; 2], position: Vec3) {
        let fan = self.fans[a as usize].iter().copied();
        let beside = Vec::from_iter(fan.filter(|&index| self.triangles[index as usize].contains(&b)));
        if beside.is_empty() {
            return;
        }
        let middle = self.add_vertex(position, self.slack[a as usize].min(self.slack[b as usize]));
        for index in beside {
            let triangle = self.remove_triangle(index);
            for end in [a, b] {
                self.add_triangle(triangle.map(|vertex| if vertex == end { middle } else { vertex }));
            }
        }
    }

    /// Merges `vertex` into its neighbour `target`.
    pub fn collapse(&mut self, vertex: u32, target: u32) {
        for index in std::mem::take(&mut self.fans[vertex as usize]) {
            let triangle = &mut self.triangles[index as usize];
            if triangle.contains(&target) {
                self.remove_triangle(index);
            } else {
                *triangle = triangle.map(|corner| if corner == vertex { target } else { corner });
                self.fans[target as usize].push(index);
            }
        }
    }
}
