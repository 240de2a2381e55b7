use glam::{Vec2, Vec4, vec2};

use crate::check::{self, Invalid};

/// A rectangle of the plan, which reaches [`size`](Self::size) from its [`origin`](Self::origin), cut into texels.
///
/// Texels are stored row by row from the North-West corner, and values sit at their centres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    columns: usize,
    rows: usize,
    origin: Vec2,
    size: Vec2,
    texels_per_metre: Vec2,
}

impl Grid {
    /// Most texels in one grid (8192 × 4096): a solve of that size needs a few gigabytes if it is all wet.
    pub const MAX_TEXELS: usize = 1 << 25;

    /// A grid of `columns` × `rows` texels over `size` metres.
    pub fn new(columns: usize, rows: usize, size: Vec2) -> Result<Self, Invalid> {
        check::ranges("size", &size.to_array(), check::MIN_LENGTH..=check::MAX_LENGTH)?;
        if !(1..=Self::MAX_TEXELS).contains(&columns.saturating_mul(rows)) {
            let cure = format!("the limit is 1 to {} texels in all", Self::MAX_TEXELS);
            return Err(Invalid::new("texels_per_metre", format!("makes {columns} x {rows} texels"), cure));
        }
        Ok(Self::unchecked(columns, rows, size))
    }

    /// The grid over `size` metres that comes closest to `texels_per_metre`.
    pub fn covering(size: Vec2, texels_per_metre: f32) -> Result<Self, Invalid> {
        check::range("texels_per_metre", texels_per_metre, 1e-6..=1e4)?;
        let count = (size * texels_per_metre).round().max(Vec2::ONE);
        Self::new(count.x as usize, count.y as usize, size)
    }

    fn unchecked(columns: usize, rows: usize, size: Vec2) -> Self {
        let texels_per_metre = vec2(columns as f32, rows as f32) / size;
        Self { columns, rows, origin: Vec2::ZERO, size, texels_per_metre }
    }

    /// The same grid with its North-West corner at `origin`. A new grid has it at (0, 0).
    #[must_use]
    pub fn moved_to(self, origin: Vec2) -> Self {
        Self { origin, ..self }
    }

    /// Its North-West corner, in the world.
    pub fn origin(&self) -> Vec2 {
        self.origin
    }

    /// Its North-West and South-East corners, in the world.
    pub fn bounds(&self) -> (Vec2, Vec2) {
        (self.origin, self.origin + self.size)
    }

    /// The same grid at (0, 0), where `f32` is most precise.
    pub(crate) fn local(&self) -> Self {
        self.moved_to(Vec2::ZERO)
    }

    /// The part of the grid that is `columns` × `rows` texels from column `west` and row `north`.
    pub(crate) fn part(&self, [west, north]: [usize; 2], [columns, rows]: [usize; 2]) -> Self {
        if [columns, rows] == [self.columns, self.rows] {
            return *self;
        }
        let metres = |x: usize, z: usize| vec2(x as f32, z as f32) / self.texels_per_metre;
        Self {
            columns,
            rows,
            origin: self.origin + metres(west, north),
            size: metres(columns, rows),
            ..*self
        }
    }

    /// The same ground with half as many texels each way.
    pub(crate) fn halved(&self) -> Self {
        Self::unchecked(self.columns.div_ceil(2), self.rows.div_ceil(2), self.size).moved_to(self.origin)
    }

    /// Texels from West to East.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Texels from North to South.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Texels in all.
    pub fn texel_count(&self) -> usize {
        self.columns * self.rows
    }

    /// Extent along x and z, in metres.
    pub fn size(&self) -> Vec2 {
        self.size
    }

    /// One texel's extent along x and z, in metres.
    pub fn texel_size(&self) -> Vec2 {
        self.size / vec2(self.columns as f32, self.rows as f32)
    }

    /// Where a texel is stored.
    #[inline]
    pub fn index(&self, column: usize, row: usize) -> usize {
        row * self.columns + column
    }

    /// The column and row of the texel stored at `index`.
    #[inline]
    pub fn column_and_row(&self, index: usize) -> (usize, usize) {
        // Every index fits 32 bits, and that division is the faster one.
        let (index, columns) = (index as u32, self.columns as u32);
        ((index % columns) as usize, (index / columns) as usize)
    }

    /// The centre of the texel stored at `index`.
    #[inline]
    pub fn centre(&self, index: usize) -> Vec2 {
        let (column, row) = self.column_and_row(index);
        vec2(column as f32 + 0.5, row as f32 + 0.5) / self.texels_per_metre + self.origin
    }

    /// Whether `point` lies on the grid, edges included. NaN does not.
    #[inline]
    pub fn contains(&self, point: Vec2) -> bool {
        point.cmpge(self.origin).all() && point.cmple(self.origin + self.size).all()
    }

    /// The index of the texel under `point`, or of the closest one.
    #[inline]
    pub fn nearest(&self, point: Vec2) -> usize {
        let (column, row) = self.nearest_column_and_row(point);
        self.index(column, row)
    }

    #[inline]
    fn nearest_column_and_row(&self, point: Vec2) -> (usize, usize) {
        let texel = (point - self.origin) * self.texels_per_metre;
        ((texel.x as usize).min(self.columns - 1), (texel.y as usize).min(self.rows - 1))
    }

    /// Indices of the texels that touch a rectangle, moved onto the grid if need be.
    pub fn touching(&self, min: Vec2, max: Vec2) -> impl Iterator<Item = usize> + use<> {
        let (west, north) = self.nearest_column_and_row(min);
        let (east, south) = self.nearest_column_and_row(max);
        let columns = self.columns;
        (north..=south).flat_map(move |row| (west..=east).map(move |column| row * columns + column))
    }

    /// The texels to the West, East, North and South of the one at `index`, where there are any.
    #[inline]
    pub(crate) fn beside(&self, index: usize) -> [Option<usize>; 4] {
        let (column, row) = self.column_and_row(index);
        [
            (column > 0).then(|| index - 1),
            (column + 1 < self.columns).then(|| index + 1),
            (row > 0).then(|| index - self.columns),
            (row + 1 < self.rows).then(|| index + self.columns),
        ]
    }

    /// Indices of the up to four texels that share a side with the one at `index`.
    #[inline]
    pub fn neighbours(&self, index: usize) -> impl Iterator<Item = usize> + use<> {
        self.beside(index).into_iter().flatten()
    }

    /// Indices of the up to nine texels in the square round the one at `index`.
    pub(crate) fn surrounding(&self, index: usize) -> impl Iterator<Item = usize> + use<> {
        let (grid, texel) = (self.local(), self.texel_size());
        grid.touching(grid.centre(index) - texel, grid.centre(index) + texel)
    }

    /// For four points that all lie between texel centres: the column and row of the texel North-West of each, and how
    /// far East and South of it they are.
    #[inline(always)]
    pub(crate) fn inner_corners(&self, x: Vec4, z: Vec4) -> Option<([[usize; 2]; 4], Vec4, Vec4)> {
        // Adding this rounds to a whole number and leaves it in the low bits, four at a time.
        const ROUNDER: f32 = 12_582_912.0;
        const REACH: usize = 1 << 22;
        let (x, z) = (x - self.origin.x, z - self.origin.y);
        let (x, z) = (x * self.texels_per_metre.x - 0.5, z * self.texels_per_metre.y - 0.5);
        let is_inside = |place: Vec4, count: usize| {
            place.cmpgt(Vec4::splat(1e-3)) & place.cmplt(Vec4::splat((count.min(REACH) as i32 - 1) as f32))
        };
        if !(is_inside(x, self.columns) & is_inside(z, self.rows)).all() {
            return None;
        }
        let (column, row) = (x - 0.5 + ROUNDER, z - 0.5 + ROUNDER);
        let whole = |value: f32| value.to_bits() as usize % REACH;
        let corner = |lane: usize| [whole(column[lane]), whole(row[lane])];
        Some(([corner(0), corner(1), corner(2), corner(3)], x - (column - ROUNDER), z - (row - ROUNDER)))
    }

    /// The column and row of the texel North-West of `point`, and the bilinear weights of it and of those to its East,
    /// South and South-East. They are clamped at the edges.
    #[inline(always)]
    pub(crate) fn cell_and_weights(&self, point: Vec2) -> ([usize; 2], [f32; 4]) {
        let split = |place: f32, count: usize| {
            let whole = (place as i32).min(count as i32 - 1).max(0);
            let share = place - whole as f32;
            (whole as usize, if share > 0.0 && (whole as usize) + 1 < count { share } else { 0.0 })
        };
        let texel = (point - self.origin) * self.texels_per_metre - 0.5;
        let ((column, east_share), (row, south_share)) =
            (split(texel.x, self.columns), split(texel.y, self.rows));
        let far = vec2(east_share, south_share);
        let near = 1.0 - far;
        ([column, row], [near.x * near.y, far.x * near.y, near.x * far.y, far.x * far.y])
    }

    /// The four texels round `point` and their bilinear weights, clamped at the edges.
    #[inline(always)]
    pub(crate) fn bilinear(&self, point: Vec2) -> [(usize, f32); 4] {
        let ([column, row], [a, b, c, d]) = self.cell_and_weights(point);
        let first = self.index(column, row);
        let east = usize::from(column + 1 < self.columns);
        let south = if row + 1 < self.rows { self.columns } else { 0 };
        [(first, a), (first + east, b), (first + south, c), (first + south + east, d)]
    }
}
