//! Finding the motion between two kept frames.
//!
//! Both stages are Gauss-Newton on a field of bilinear nodes, with a smoothness term as in Horn and Schunck
//! (1981). The first is optical flow, from coarse to fine. The second minimises the error of the blend itself,
//! which also lets the vectors stand in for things that are not motion, such as smoke that thins.

use glam::{UVec2, Vec2, Vec3, Vec4};

use crate::cell::{Cell, Gradient, Motion, Plane, Taps, blend_error, centres};

/// Cells are halved until their shorter side is under twice this.
const COARSEST_SIDE: u32 = 6;
/// Gauss-Newton steps of optical flow on each level, and of the fit.
const FLOW_STEPS: usize = 5;
const FIT_STEPS: usize = 10;
/// The weight of smoothness in each stage, against the mean weight of the pixels that show anything.
const FLOW_SMOOTHNESS: f32 = 0.5;
const FIT_SMOOTHNESS: f32 = 0.02;
/// Where optical flow leaves no more than this share of a cross-fade's error, the change is true motion. The fit
/// is then held to it, or it would stray to whole pixels, which blur less.
const PURE_MOTION: f64 = 0.03;
/// Relaxation sweeps in each step, and the most that a step may move a node, in pixels.
const SWEEPS: usize = 12;
const MAX_STEP: f32 = 1.5;

/// Two kept frames and those that were dropped between them, evenly spaced.
pub struct Interval {
    pub from: Cell,
    pub to: Cell,
    pub dropped: Vec<Cell>,
}

/// The weights of the two error terms that a step minimises.
#[derive(Clone, Copy)]
struct Objective {
    /// How far each kept frame, moved, is from the dropped ones.
    flow: f32,
    /// How far their blend is.
    blend: f32,
}

/// The normal equations of one pixel or node: the matrix as xx, xy, yy, and the right-hand side.
#[derive(Clone, Copy, Default)]
struct NormalEquations {
    matrix: Vec3,
    side: Vec2,
}

impl NormalEquations {
    /// Adds a residual, with its change for each pixel of motion right and down. Returns its error.
    #[inline(always)]
    fn add(&mut self, weight: f32, residual: Vec4, right: Vec4, down: Vec4) -> f32 {
        self.matrix += weight * Vec3::new(right.dot(right), right.dot(down), down.dot(down));
        self.side -= weight * Vec2::new(right.dot(residual), down.dot(residual));
        weight * residual.length_squared()
    }
}

impl Interval {
    /// Each dropped frame, with how far along it lies.
    pub fn between(&self) -> impl Iterator<Item = (f32, &Cell)> {
        (1..).zip(&self.dropped).map(|(index, cell)| (index as f32 / (self.dropped.len() + 1) as f32, cell))
    }

    /// The summed squared error of the dropped frames, rebuilt with `motion`.
    pub fn error(&self, motion: &Motion) -> f64 {
        self.between()
            .map(|(fraction, truth)| blend_error(&self.from, &self.to, motion, fraction, truth))
            .sum()
    }

    fn halved(&self) -> Self {
        Self {
            from: self.from.halved(),
            to: self.to.halved(),
            dropped: self.dropped.iter().map(Cell::halved).collect(),
        }
    }

    /// The motion, with `nodes` across and down.
    pub fn motion(&self, nodes: UVec2) -> Motion {
        let mut motion = self.optical_flow(nodes).resized(nodes);
        if !self.dropped.is_empty() {
            let unexplained =
                self.error(&motion) / self.error(&Plane::from_fn(UVec2::ONE, |_| Vec2::ZERO)).max(1e-12);
            let hold = (PURE_MOTION / unexplained.max(PURE_MOTION)).powi(2) as f32;
            let objective = Objective { flow: if hold > 0.02 { hold } else { 0.0 }, blend: 1.0 };
            let mut best = (f64::INFINITY, motion.clone());
            for _ in 0..=FIT_STEPS {
                let before = motion.clone();
                let error =
                    self.step(&mut motion, objective, FIT_SMOOTHNESS + objective.flow * FLOW_SMOOTHNESS);
                if error < best.0 {
                    best = (error, before);
                }
            }
            motion = best.1;
        }
        motion
    }

    fn optical_flow(&self, nodes: UVec2) -> Motion {
        let size = self.from.size;
        let nodes = nodes.min(size);
        let coarser = (size.min_element() >= 2 * COARSEST_SIDE).then(|| self.halved().optical_flow(nodes));
        let mut motion =
            coarser.map_or_else(|| Plane::from_fn(nodes, |_| Vec2::ZERO), |coarser| coarser.resized(nodes));
        // Where there is a fit to come, it does the work of the levels that are finer than the nodes.
        if self.dropped.is_empty() || nodes == size {
            for _ in 0..FLOW_STEPS {
                self.step(&mut motion, Objective { flow: 1.0, blend: 0.0 }, FLOW_SMOOTHNESS);
            }
        }
        motion
    }

    /// One pixel's normal equations, and its current squared error.
    #[inline(always)]
    fn linearise(
        &self,
        pixel: usize,
        position: Vec2,
        shift: Vec2,
        objective: Objective,
    ) -> (NormalEquations, f32) {
        let (mut normal, mut error) = (NormalEquations::default(), 0.0);
        let ends = |fraction: f32| {
            (
                self.from.slopes(position - shift * fraction),
                self.to.slopes(position + shift * (1.0 - fraction)),
            )
        };
        if self.dropped.is_empty() {
            let (a, b): (Gradient, Gradient) = ends(0.5);
            normal.add(1.0, b.value - a.value, 0.5 * (a.right + b.right), 0.5 * (a.down + b.down));
        }
        for (fraction, cell) in self.between() {
            let ((a, b), truth, rest) = (ends(fraction), cell.values[pixel], 1.0 - fraction);
            if objective.flow > 0.0 {
                error += normal.add(objective.flow, truth - a.value, a.right * fraction, a.down * fraction);
                error += normal.add(objective.flow, b.value - truth, b.right * rest, b.down * rest);
            }
            if objective.blend > 0.0 {
                let (residual, share) = (a.value.lerp(b.value, fraction) - truth, fraction * rest);
                error += normal.add(
                    objective.blend,
                    residual,
                    (b.right - a.right) * share,
                    (b.down - a.down) * share,
                );
            }
        }
        (normal, error)
    }

    /// Takes one step. Returns the error from before it.
    fn step(&self, motion: &mut Motion, objective: Objective, smoothness: f32) -> f64 {
        let (size, scale) = (self.from.size.as_vec2(), motion.size.as_vec2() / self.from.size.as_vec2());
        let shifts = Plane {
            size: motion.size,
            values: Vec::from_iter(motion.values.iter().map(|share| *share * size)),
        };
        let (mut nodes, mut error) = (vec![NormalEquations::default(); shifts.values.len()], 0.0);
        for (pixel, position) in centres(self.from.size).enumerate() {
            let (normal, own_error) =
                self.linearise(pixel, position, shifts.sample(position * scale), objective);
            error += f64::from(own_error);
            if normal.matrix != Vec3::ZERO {
                // Lumping each pixel onto its nodes overstates the curvature, which keeps steps safe.
                let taps = Taps::at(motion.size, position * scale);
                for (node, weight) in taps.indices.into_iter().zip(taps.weights()) {
                    nodes[node].matrix += normal.matrix * weight;
                    nodes[node].side += normal.side * weight;
                }
            }
        }
        let solved = relax(&shifts, &nodes, smoothness);
        for ((share, before), after) in motion.values.iter_mut().zip(&shifts.values).zip(solved) {
            *share = (*before + (after - *before).clamp_length_max(MAX_STEP)) / size;
        }
        error
    }
}

/// Solves the nodes' normal equations with the smoothness term, by over-relaxed Gauss-Seidel.
fn relax(shifts: &Plane<Vec2>, nodes: &[NormalEquations], smoothness: f32) -> Vec<Vec2> {
    const OVER_RELAXATION: f32 = 1.6;
    let weights = || nodes.iter().map(|node| node.matrix.x + node.matrix.z).filter(|weight| *weight > 1e-6);
    let tie = smoothness * (weights().sum::<f32>() / weights().count().max(1) as f32).max(1e-6) / 4.0;
    // Each node's inverse matrix, and where it would go if its neighbours were all at zero.
    let solvers =
        Vec::from_iter(nodes.iter().zip(&shifts.values).map(|(NormalEquations { matrix, side }, shift)| {
            let data = glam::mat2(Vec2::new(matrix.x, matrix.y), Vec2::new(matrix.y, matrix.z));
            let inverse = ((data + glam::Mat2::IDENTITY * (4.0 * tie)) / tie).inverse();
            (inverse, inverse * ((*side + data * *shift) / tie))
        }));
    let (mut solved, columns, rows) = (shifts.values.clone(), shifts.size.x as usize, shifts.size.y as usize);
    for colour in (0..2 * SWEEPS).map(|sweep| sweep % 2) {
        for row in 0..rows {
            let [above, here, below] =
                [row.saturating_sub(1), row, (row + 1).min(rows - 1)].map(|row| row * columns);
            for column in ((row + colour) % 2..columns).step_by(2) {
                let around = solved[here + column.saturating_sub(1)]
                    + solved[here + (column + 1).min(columns - 1)]
                    + solved[above + column]
                    + solved[below + column];
                let (inverse, alone) = solvers[here + column];
                solved[here + column] = solved[here + column].lerp(alone + inverse * around, OVER_RELAXATION);
            }
        }
    }
    solved
}
