//! The game: a generated valley, a boat, and barrels to pick up on the way down its river.

use thalweg::ecs::{Appearance, EventKind, Name, Pose};
use thalweg::flow::{Area, Grid, Hydraulic, Inflow, Map, Outflow};
use thalweg::glam::{Vec2, Vec3, vec2, vec3};
use thalweg::hecs::Entity;
use thalweg::physics::Helm;
use thalweg::scene::{Birthplace, Debris, Emitter, Flow, Heightmap, Motion, Shape, Terrain};
use thalweg::{Assets, Level, Problem, Scene, Simulation};

const SIZE: Vec2 = vec2(110.0, 44.0);
const BARRELS: usize = 7;
/// In metres.
const REACH: f32 = 2.2;

fn river_z(x: f32) -> f32 {
    22.0 + 5.0 * (x / 13.0).sin()
}

/// A winding channel with one chute in it, between bumpy hills.
pub fn terrain() -> Map<f32> {
    Map::from_fn(Grid::covering(SIZE, 2.0).expect("it is small"), |at| {
        let across = (at.y - river_z(at.x)).abs();
        let valley = 2.6 * (across / 7.0).powi(4).tanh() + 0.25 * (across - 7.0).max(0.0);
        let bumps = (at.x / 3.1).sin() * (at.y / 2.3).sin() * 0.04 * across;
        valley + bumps - 0.002 * at.x - 0.45 * ((at.x - 55.0) / 2.5).tanh()
    })
}

pub fn level() -> Result<Level, Problem> {
    let mut assets = Assets::new();
    assets.insert_heights("valley", terrain());
    let mut scene = Scene::new(Terrain::Heightmap(Heightmap::new("valley")));

    let mut river = Hydraulic::default();
    river.inflows.push(Inflow::new(Area::West, 10.0));
    river.outflows.push(Outflow::at_level(Area::East, 0.4));
    (scene.water.flow, scene.water.bank_push) = (Some(Flow::Hydraulic(river)), 0.5);

    let mut boat = Debris::new(Shape::Boat { size: vec3(3.6, 0.8, 1.4) }, vec3(8.0, 1.7, river_z(8.0)));
    (boat.name, boat.mass, boat.centre_of_mass) = ("boat".to_owned(), Some(200.0), Some(Vec3::NEG_Y * 0.25));
    scene.debris.push(boat);

    let mut splash = Emitter::default();
    (splash.source, splash.motion) = (Birthplace::Splash { min_speed: 1.0 }, Motion::Spray);
    (splash.burst, splash.life, splash.size, splash.spread) = (300, 1.0, 0.03, Some(1.5));
    scene.emitters.push(splash);
    Level::from_memory(scene, assets)
}

pub struct Game {
    pub simulation: Simulation,
    pub boat: Entity,
    dropped: usize,
    collected: usize,
    is_over: bool,
}

impl Game {
    pub fn new(simulation: Simulation) -> Self {
        let boat = simulation.find("boat").expect("the level has one");
        Self { simulation, boat, dropped: 0, collected: 0, is_over: false }
    }

    /// `input` holds the rudder and the throttle, each from −1 to 1.
    pub fn update(&mut self, input: Vec2, seconds: f64) -> Result<(), Box<dyn std::error::Error>> {
        let simulation = &mut self.simulation;
        simulation.world.insert_one(self.boat, Helm::new(250.0 * input.y, 35.0 * input.x))?;
        simulation.advance_frame(seconds);
        let boat = simulation.world.get::<&Pose>(self.boat)?.position;

        // Each barrel falls in ahead of the boat, to one side or the other.
        let x = 16.0 + 12.0 * self.dropped as f32;
        if self.dropped < BARRELS && boat.x > x - 10.0 {
            let at = vec3(x, 4.0, river_z(x) + [-2.0, 2.0][self.dropped % 2]);
            let mut barrel = Debris::new(Shape::Cylinder { radius: 0.3, height: 0.8 }, at);
            barrel.name = "barrel".to_owned();
            simulation.spawn(&barrel)?;
            self.dropped += 1;
        }
        let things = simulation.world.query_mut::<(Entity, &Name, &Pose)>().with::<&Appearance>().into_iter();
        let reached =
            things.filter(|(_, name, pose)| name.0 == "barrel" && pose.position.distance(boat) < REACH);
        for barrel in Vec::from_iter(reached.map(|(entity, ..)| entity)) {
            simulation.despawn(barrel);
            self.collected += 1;
        }
        self.is_over |= simulation
            .drain_events()
            .iter()
            .any(|event| event.entity == self.boat && event.kind == EventKind::LeftLevel);
        Ok(())
    }

    pub fn status(&self) -> String {
        let advice =
            if self.is_over { "That is the end; R starts again" } else { "Steer with the arrow keys" };
        format!("{} of {BARRELS} barrels. {advice}", self.collected)
    }
}
