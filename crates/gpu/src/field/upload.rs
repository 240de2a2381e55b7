//! Filling the field's textures, as `shared/flow.wgsl` reads them.

use std::ops::Range;

use glam::{Vec2, Vec4};
use half::f16;
use rayon::prelude::*;
use thalweg_flow::internal::noise::smoothstep;
use thalweg_flow::{FlowField, Map, WaterSample};

use super::white_water::splashed_by_falls;
use super::{FAR, GpuField, WhiteWaterMaps, to_halves};
use crate::GpuError;

/// The most foam that a wake makes, and its strain rate (per second) for each m/s of wake velocity.
const WAKE_FOAM: f32 = 0.35;
const WAKE_STRAIN_RATE: f32 = 2.5;
/// The layers of `white_water_map`.
pub const LAYERS: u32 = 3;
const AIR_LAYER: u32 = 0;
const SLOPE_LAYER: u32 = 1;
const CLIFF_LAYER: u32 = 2;

impl GpuField {
    /// Uploads wakes. `field` must be the last field uploaded, plus wakes. Only the rows that differ are sent.
    #[doc(alias("upload_wakes"))]
    pub fn disturb(&mut self, field: &FlowField) -> Result<(), GpuError> {
        self.check_grid(field.grid())?;
        if let Some(liquids) = &mut self.liquids {
            liquids.disturb(field)?;
        }
        let columns = self.grid.columns();
        let rows = self.differing_rows(field.texels(), self.source.texels());
        // Include a row on each side, since slopes are computed from neighbouring rows.
        let rows = if rows.is_empty() {
            rows
        } else {
            rows.start.saturating_sub(1)..(rows.end + 1).min(self.grid.rows())
        };
        self.disturbed = field.texels()[rows.start * columns..rows.end * columns].to_vec();
        let stale = [std::mem::replace(&mut self.disturbed_rows, rows.clone()), rows]
            .into_iter()
            .filter(|rows| !rows.is_empty());
        if let Some(rows) = stale.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) {
            self.upload_rows(rows);
        }
        Ok(())
    }

    /// Uploads some rows of the source, with its wakes and its foam.
    pub(super) fn upload_rows(&self, rows: Range<usize>) {
        let (base, columns) = (self.source.texels(), self.grid.columns());
        let disturbed =
            |index: usize| self.disturbed.get(index.wrapping_sub(self.disturbed_rows.start * columns));
        let rise = |index: usize| disturbed(index).map_or(0.0, |water| water.surface - base[index].surface);
        // White water from the caller already has the foam of wakes in it.
        let wake_foam = if self.is_white_water_given { 0.0 } else { WAKE_FOAM };
        let texel = |index: usize| {
            let WaterSample { velocity, depth, .. } = *disturbed(index).unwrap_or(&base[index]);
            let (derived, wake_speed) =
                (self.derived.values()[index], velocity.distance(base[index].velocity));
            let foam = if self.covered.values()[index] {
                self.foam().values()[index].max(wake_foam * smoothstep(0.12, 1.1, wake_speed))
            } else {
                -1.0
            };
            let across = |step: usize| {
                if wake_speed > 0.0 { rise(index + step) - rise(index.wrapping_sub(step)) } else { 0.0 }
            };
            let slope = Vec2::new(across(1), across(columns)) / (2.0 * self.grid.texel_size());
            let bank = (base[index].surface - derived.x).clamp(-FAR, FAR);
            let flow = velocity.extend(depth.min(f16::MAX.into())).extend(foam);
            (
                (flow, Vec4::new(derived.z + WAKE_STRAIN_RATE * wake_speed, slope.x, slope.y, bank)),
                Vec2::new(derived.x + rise(index), depth - derived.y),
            )
        };
        let texels = (rows.start * columns..rows.end * columns).into_par_iter().with_min_len(4096).map(texel);
        let ((flow, churn), surface): ((Vec<Vec4>, Vec<Vec4>), Vec<Vec2>) = texels.unzip();
        self.ctx.upload_rows(&self.flow, rows.clone(), &to_halves(&flow));
        self.ctx.upload_rows(&self.churn, rows.clone(), &to_halves(&churn));
        if let Some(labels) = &self.labels {
            let labelled = surface.iter().zip(&labels.values()[rows.start * columns..]);
            self.ctx.upload_rows(&self.surface, rows, &Vec::from_iter(labelled.map(|(a, b)| [*a, *b])));
        } else {
            self.ctx.upload_rows(&self.surface, rows, &surface);
        }
    }

    /// From the first row in which two maps differ to the last.
    pub(super) fn differing_rows<T: PartialEq>(&self, a: &[T], b: &[T]) -> Range<usize> {
        let pairs = a.chunks(self.grid.columns()).zip(b.chunks(self.grid.columns()));
        let mut rows = pairs.enumerate().filter(|(_, (a, b))| a != b).map(|(row, _)| row);
        rows.next().map_or(0..0, |first| first..rows.next_back().unwrap_or(first) + 1)
    }

    fn upload_layer(&self, layer: u32, rows: Range<usize>, texel: impl Fn(usize) -> Vec4 + Sync) {
        let (finite, columns) = (|index| texel(index).min(Vec4::splat(f16::MAX.into())), self.grid.columns());
        let texels: Vec<Vec4> = (rows.start * columns..rows.end * columns)
            .into_par_iter()
            .with_min_len(4096)
            .map(finite)
            .collect();
        self.ctx.upload_layer_rows(&self.white_water_map, layer, rows, &to_halves(&texels));
    }

    /// Uploads the rows that differ from those `before`.
    pub(super) fn upload_air(&self, before: &WhiteWaterMaps) {
        let texels = self.white_water.texels.values();
        self.upload_layer(AIR_LAYER, self.differing_rows(before.texels.values(), texels), |index| {
            texels[index]
        });
    }

    pub(super) fn upload_slopes(&self) {
        let level_at = |index: usize| self.derived.values()[index].x;
        let splash = splashed_by_falls(self.splashed.clone(), level_at, self.source.falls());
        self.upload_layer(SLOPE_LAYER, 0..self.grid.rows(), |index| {
            let slope = self.shape.slopes.values()[index] + self.white_water.wave_slope(index);
            let to_steep = self.shape.to_steep.as_ref().map_or(FAR, |metres| metres.values()[index]);
            slope.extend(splash.values()[index]).extend(to_steep)
        });
    }

    /// Uploads the rows that differ from those `before`.
    pub(super) fn upload_cliffs(&self, before: Option<&Map<Vec4>>) {
        let cliffs = self.shape.cliffs.as_ref().map(Map::values);
        let rows = match (before, cliffs) {
            (None, None) => 0..0,
            (Some(before), Some(cliffs)) => self.differing_rows(before.values(), cliffs),
            _ => 0..self.grid.rows(),
        };
        self.upload_layer(CLIFF_LAYER, rows, |index| cliffs.map_or(Vec4::ZERO, |cliffs| cliffs[index]));
    }
}
