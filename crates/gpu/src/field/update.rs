//! Finding the tiles that a change touches, and sending only those.

use glam::{Vec2, Vec4};
use thalweg_flow::internal::{FieldTilesExt, FoamTilesExt, Tiled};
use thalweg_flow::{FlowField, Foam};

use super::atlas::Atlas;
use super::derived::derive;
use super::textures::Textures;
use super::upload::Part;
use super::white_water::splashed_by_falls;
use super::{GpuField, WhiteWaterMaps};
use crate::GpuError;

fn marked(flags: &[bool]) -> Vec<usize> {
    (0..flags.len()).filter(|&tile| flags[tile]).collect()
}

/// Some tiles of `field` and all those round them, in order.
pub fn widened(field: &FlowField, tiles: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let tiling = field.tiles().tiling();
    let mut flags = vec![false; tiling.count()];
    tiles.into_iter().flat_map(|tile| tiling.neighbourhood(tile)).for_each(|tile| flags[tile] = true);
    marked(&flags)
}

impl GpuField {
    /// Uploads the field again, `seconds` later. Its grid must not have changed. Only the parts that differ are sent.
    pub fn update(&mut self, field: &FlowField, seconds: f32) -> Result<(), GpuError> {
        self.check_grid(field.grid())?;
        let before = std::mem::replace(&mut self.source, field.clone().moved_to(Vec2::ZERO));
        let (field, tiling) = (&self.source, field.tiles().tiling());
        let mut changed = Vec::from_iter(field.tiles().differing(before.tiles()));
        changed.extend(field.ground().differing(before.ground()));
        if field.falls() != before.falls() {
            let jets = field.falls().iter().chain(before.falls()).flat_map(|fall| &fall.jets);
            changed.extend(
                jets.map(|jet| tiling.locate(field.grid().nearest(Vec2::new(jet.lip.x, jet.lip.z))).0),
            );
        }
        let is_first = self.derived.iter().all(Option::is_none);
        let changed = if is_first { Vec::from_iter(0..tiling.count()) } else { widened(field, changed) };
        let with_wakes = Vec::from_iter(
            std::mem::replace(&mut self.disturbed, field.tiles().clone()).differing(before.tiles()),
        );

        let mut stale = self.update_liquids(&changed, seconds)?;
        stale.extend(with_wakes);
        let (renewed, mut shapes) = self.derive_tiles(&changed);
        shapes.extend(self.splash());
        stale.extend(renewed);
        self.upload(Part::Water, &stale);
        self.upload(Part::Slopes, &shapes);

        let covered = self
            .source
            .wet_texels()
            .map(|(_, water)| Vec4::new(water.bed(), water.surface, -water.surface, 0.0));
        let dry_level = self.overview.levels.values()[0];
        let least = covered.reduce(Vec4::min).unwrap_or(Vec4::new(dry_level, dry_level, -dry_level, 0.0));
        (self.heights, self.levels) = ((least.x, -least.z), (least.y, -least.z));
        Ok(())
    }

    /// Updates the field's own foam, or each liquid's copy. Returns the tiles whose foam or labels have changed.
    fn update_liquids(&mut self, changed: &[usize], seconds: f32) -> Result<Vec<usize>, GpuError> {
        let (field, mut stale) = (&self.source, Vec::new());
        let foam = if let Some(liquids) = &mut self.liquids {
            liquids.update(field, seconds)?;
            if liquids.glows_in(field, changed) {
                stale = self.relabel();
            }
            self.liquids
                .as_ref()
                .filter(|_| !self.is_white_water_given)
                .map(|liquids| liquids.foam(self.source.grid()))
        } else if !self.is_white_water_given {
            let foam = self.own_foam.get_or_insert_with(|| Foam::settled(field));
            foam.advance(field, seconds);
            Some(foam.tiles().clone())
        } else {
            None
        };
        if let Some(foam) = foam {
            stale.extend(
                std::mem::replace(&mut self.white_water.foam, foam).differing(&self.white_water.foam),
            );
        }
        Ok(stale)
    }

    /// Works the labels out again, and returns the tiles in which they have changed.
    fn relabel(&mut self) -> Vec<usize> {
        let (Some(liquids), Some(labels)) = (&self.liquids, &mut self.labels) else { return Vec::new() };
        let (before, tiling) =
            (std::mem::replace(labels, liquids.labels(&self.source)), self.source.tiles().tiling());
        let differs =
            |&tile: &usize| tiling.texels(tile).any(|(at, _)| before.values()[at] != labels.values()[at]);
        (0..tiling.count()).filter(differs).collect()
    }

    /// Works out what follows from the water in the `changed` tiles, and sends any cliffs. Returns the tiles whose water
    /// and whose slopes must be sent.
    fn derive_tiles(&mut self, changed: &[usize]) -> (Vec<usize>, Vec<usize>) {
        if changed.is_empty() {
            return Default::default();
        }
        let mut flags = vec![false; self.derived.len()];
        self.overview.update(&self.source, &mut flags);
        let admitted = self.make_room();
        changed.iter().chain(&admitted).for_each(|&tile| flags[tile] = true);
        let tiles = Vec::from_iter(marked(&flags).into_iter().filter(|&tile| self.atlas.holds(tile)));

        let own_level = |texel| self.liquids.as_ref().and_then(|liquids| liquids.level_at(texel));
        let (mut cliffs, mut sloped) = (admitted.clone(), admitted.clone());
        for (tile, new) in derive(&self.source, &self.overview, tiles.clone(), own_level) {
            match &self.derived[tile] {
                Some(old) => {
                    cliffs.extend(
                        old.iter().zip(&*new).any(|(old, new)| old.cliff != new.cliff).then_some(tile),
                    );
                    sloped.extend(
                        old.iter().zip(&*new).any(|(old, new)| old.slope != new.slope).then_some(tile),
                    );
                }
                None => {
                    cliffs.extend(new.iter().any(|new| new.cliff != Vec4::ZERO).then_some(tile));
                    sloped.push(tile);
                }
            }
            self.derived[tile] = Some(new);
        }
        flags.fill(false);
        let is_steep =
            |tile: usize, place: usize| self.derived[tile].as_ref().is_some_and(|own| own[place].is_steep);
        self.overview.set_steep(&tiles, is_steep, &mut flags);
        sloped.extend(marked(&flags));
        self.upload(Part::Cliffs, &cliffs);
        self.upload(Part::Air, &admitted);
        if self.atlas.is_paged() {
            self.upload_overview();
        }
        (tiles, sloped)
    }

    /// Gives each tile near water a place in the textures, making those anew if need be. Returns the tiles that are new there.
    fn make_room(&mut self) -> Vec<usize> {
        let near = widened(&self.source, self.source.tiles().stored());
        self.atlas.admit(&near).unwrap_or_else(|| {
            let (grids, longest) =
                ([self.grid, self.overview.grid()], self.ctx.device.limits().max_texture_dimension_2d);
            self.atlas = Atlas::new(grids[0], grids[1], near.len(), longest);
            (self.textures, self.group) =
                Textures::new(&self.ctx, grids, &self.atlas, self.grid.size(), false);
            self.derived.fill(None);
            self.atlas.admit(&near);
            (0..self.derived.len()).filter(|&tile| self.atlas.holds(tile)).collect()
        })
    }

    /// Works out how high the falls and the white water splash, and returns the tiles in which that has changed.
    fn splash(&mut self) -> Vec<usize> {
        let level_at = |texel: usize| self.derived_at(texel).map(|derived| derived.level);
        let splashed = splashed_by_falls(self.splashed_by_rapids.clone(), level_at, &self.source);
        Vec::from_iter(std::mem::replace(&mut self.splashed, splashed).differing(&self.splashed))
    }

    /// Uploads wakes. `field` must be the last field uploaded, plus wakes. Only the tiles that differ are sent.
    #[doc(alias("upload_wakes"))]
    pub fn disturb(&mut self, field: &FlowField) -> Result<(), GpuError> {
        self.check_grid(field.grid())?;
        let changed = Vec::from_iter(field.tiles().differing(&self.disturbed));
        if let Some(liquids) = &mut self.liquids {
            liquids.disturb(field, &changed);
        }
        self.show_wakes(field.tiles(), &changed);
        Ok(())
    }

    /// Takes some tiles of the water with its wakes.
    pub(super) fn show_wakes(&mut self, water: &Tiled<thalweg_flow::WaterSample>, tiles: &[usize]) {
        tiles.iter().for_each(|&tile| self.disturbed.share_tile(tile, water));
        self.upload(Part::Water, tiles);
    }

    /// Replaces the white water. From now on the field works out no foam of its own.
    ///
    /// Returns whether its dissipation or its waves have changed.
    pub(crate) fn set_white_water(&mut self, maps: WhiteWaterMaps) -> bool {
        self.liquids.iter_mut().for_each(|liquids| liquids.set_white_water(&maps));
        (self.own_foam, self.is_white_water_given) = (None, true);
        let before = std::mem::replace(&mut self.white_water, maps);
        let now = &self.white_water;
        // Air moves all the time, but the rest changes only with the field.
        let (waves, losses) =
            (now.waves.differing(&before.waves), now.dissipation.differing(&before.dissipation));
        let (foam, lasting) =
            (Vec::from_iter(now.foam.differing(&before.foam)), Vec::from_iter(waves.chain(losses)));
        let air = Vec::from_iter(now.air.differing(&before.air).chain(lasting.iter().copied()));
        if !lasting.is_empty() {
            self.splashed_by_rapids = now.splashed(&self.source);
        }
        self.upload(Part::Air, &air);
        // Before the first update, there is nothing yet to lay these on.
        if self.derived.iter().any(Option::is_some) {
            self.upload(Part::Water, &foam);
            if !lasting.is_empty() {
                let sloped = [self.splash(), lasting.clone()].concat();
                self.upload(Part::Slopes, &sloped);
            }
        }
        !lasting.is_empty()
    }

    /// Says how brightly each liquid glows, so that solids can find the one that lights them.
    pub(crate) fn set_glows(&mut self, glows: Vec<f32>) {
        self.liquids.iter_mut().for_each(|liquids| liquids.glows.clone_from(&glows));
        let stale = self.relabel();
        self.upload(Part::Water, &stale);
    }
}
