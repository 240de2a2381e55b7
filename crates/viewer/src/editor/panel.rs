//! The side panel. Its settings edit the text, as the mouse's tools do.

use std::ops::RangeInclusive;

use egui::{Button, CollapsingHeader, Color32, ComboBox, RichText, Slider, Ui};
use thalweg::export::Engine;
use thalweg::glam::{Vec3, Vec3Swizzles};
use thalweg::gpu::Quality;
use thalweg::scene::internal::{LevelExt, SceneExt, ToRon};
use thalweg::scene::{Colour, Flow, Preset, Water};

use super::controls::SHOWS;
use super::scene_file::SceneFile;
use super::state::{Editor, PendingAction};
use super::tools::{TOOLS, Tool, liquid};

pub const WIDTH: f32 = 290.0;
const WARNING_COLOUR: Color32 = Color32::from_rgb(255, 200, 110);
const PRESETS: [Preset; 6] =
    [Preset::ClearRiver, Preset::Swamp, Preset::DirtyWater, Preset::ToxicGoo, Preset::Lava, Preset::Blood];

/// Widgets that edit the settings under one path of the scene file, such as `water.look`.
struct Form<'a> {
    ui: &'a mut Ui,
    file: &'a mut SceneFile,
    path: String,
}

impl Form<'_> {
    fn set(&mut self, name: &str, value: &str) {
        self.file.edit(|document| document.set(&format!("{}.{name}", self.path), value));
    }

    fn number(&mut self, name: &str, mut value: f32, range: RangeInclusive<f32>) {
        // A value from the file that is outside the slider's range is left as it is.
        let slider = Slider::new(&mut value, range.clone())
            .clamping(egui::SliderClamping::Never)
            .logarithmic(*range.start() > 0.0)
            .text(name);
        if self.ui.add(slider).changed() {
            self.set(name, &value.to_ron());
        }
    }

    fn colour(&mut self, name: &str, Colour(red, green, blue): Colour) {
        let mut bytes = [red, green, blue].map(|channel| (255.0 * channel).round() as u8);
        if self.ui.horizontal(|ui| (ui.color_edit_button_srgb(&mut bytes).changed(), ui.label(name)).0).inner
        {
            self.set(name, &(Vec3::from(bytes.map(f32::from)) / 255.0).to_ron());
        }
    }
}

pub fn show(editor: &mut Editor, ui: &mut Ui) {
    file_row(editor, ui);
    export_row(editor, ui);
    time_row(editor, ui);
    let mut section = |name: &str, is_open: bool, edits: bool, fill: fn(&mut Editor, &mut Ui)| {
        let is_enabled = !edits || editor.can_edit() || ui.ctx().egui_is_using_pointer();
        CollapsingHeader::new(name)
            .default_open(is_open)
            .show(ui, |ui| ui.add_enabled_ui(is_enabled, |ui| fill(editor, ui)));
    };
    section("Tools", true, false, tools);
    section("View", true, false, view);
    section("Under the cursor", true, false, readings);
    section("Look", false, true, look);
    section("Flow", false, true, flow);
    section("Emitters", false, true, emitters);
    section("Times", false, false, times);
    for warning in editor.warnings.iter().take(8) {
        let line = warning.line_and_column().map(|(line, _)| format!("line {line}: ")).unwrap_or_default();
        ui.colored_label(WARNING_COLOUR, format!("{line}{}; {}", warning.message(), warning.cure()));
    }
}

fn file_row(editor: &mut Editor, ui: &mut Ui) {
    ui.horizontal(|ui| {
        ComboBox::from_id_salt("scenes").selected_text("Scenes").height(400.0).show_ui(ui, |ui| {
            for name in thalweg_scenes::names() {
                ui.selectable_label(false, name)
                    .clicked()
                    .then(|| editor.confirm_then(PendingAction::BuiltIn(name)));
            }
        });
        ui.button("Save").clicked().then(|| editor.save(false));
        for (label, is_undo) in [("Undo", true), ("Redo", false)] {
            ui.add_enabled(editor.file.can_undo_or_redo(is_undo), Button::new(label))
                .clicked()
                .then(|| editor.file.undo_or_redo(is_undo));
        }
    });
    if editor.file.changed_on_disk.is_some() {
        ui.colored_label(WARNING_COLOUR, "The file changed on disk while there were edits here.");
        ui.button("Load it (Undo brings these back)").clicked().then(|| editor.file.reload());
    }
}

fn time_row(editor: &mut Editor, ui: &mut Ui) {
    ui.horizontal(|ui| {
        ui.toggle_value(&mut editor.viewport.is_paused, "Pause");
        ui.button("Step").clicked().then(|| editor.viewport.step());
        ui.button("Reset").clicked().then(|| editor.request_build(true));
        ui.label(format!("{:.1} s", editor.viewport.simulation.clock().time()));
    });
    ui.add(Slider::new(&mut editor.viewport.time_scale, 0.05..=8.0).logarithmic(true).text("time scale"));
}

fn export_row(editor: &mut Editor, ui: &mut Ui) {
    ui.horizontal(|ui| {
        let is_ready = editor.progress.is_none() && editor.can_edit() && !editor.exporter.is_busy();
        if ui.add_enabled(is_ready, Button::new("Export")).clicked() {
            editor.exporter.start(&editor.viewport.simulation, &editor.file.path);
        }
        for &(name, engine) in Engine::NAMED {
            ui.selectable_value(&mut editor.exporter.engine, engine, name);
        }
    });
}

fn tools(editor: &mut Editor, ui: &mut Ui) {
    (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (2.0, 4.0);
    let (simulation, toolbox) = (&editor.viewport.simulation, &mut editor.toolbox);
    for (title, edits_scene) in [("These change the file", true), ("These are not saved", false)] {
        ui.weak(title);
        let group = Vec::from_iter(TOOLS.iter().filter(|entry| entry.tool.edits_scene() == edits_scene));
        for row in group.chunks(4) {
            ui.columns(4, |columns| {
                for (entry, ui) in row.iter().zip(columns) {
                    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                    // A tool that is of no use here can still be chosen, so that it can say why.
                    let (name, lack) = (RichText::new(entry.name), entry.tool.lack(simulation));
                    let name = if lack.is_some() { name.weak().strikethrough() } else { name };
                    ui.selectable_value(&mut toolbox.tool, entry.tool, name)
                        .on_hover_text(lack.unwrap_or(entry.hint));
                }
            });
        }
    }
    let brush = &mut toolbox.brush;
    ui.add(Slider::new(&mut brush.radius, 0.1..=50.0).logarithmic(true).text("size, m"));
    match toolbox.tool {
        Tool::Channel | Tool::Raise | Tool::Dig => {
            ui.add(Slider::new(&mut brush.depth, 0.05..=20.0).logarithmic(true).text("depth, m"))
        }
        _ => ui.add(Slider::new(&mut brush.speed, 0.05..=10.0).logarithmic(true).text("speed, m/s")),
    };
    match toolbox.tool.lack(simulation) {
        Some(lack) => ui.colored_label(WARNING_COLOUR, lack),
        None => {
            ui.label(TOOLS.iter().find(|entry| entry.tool == toolbox.tool).map_or("", |entry| entry.hint))
        }
    };
}

fn view(editor: &mut Editor, ui: &mut Ui) {
    ui.horizontal(|ui| {
        Quality::NAMED.iter().for_each(|&(name, quality)| {
            drop(ui.selectable_value(&mut editor.viewport.wanted_quality, quality, name))
        })
    });
    ui.horizontal_wrapped(|ui| {
        SHOWS
            .into_iter()
            .for_each(|(show, name)| drop(ui.selectable_value(&mut editor.viewport.show, show, name)))
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut editor.overlays.arrows, "Arrows");
        ui.checkbox(&mut editor.overlays.colliders, "Colliders");
        ui.checkbox(&mut editor.overlays.route, "Route");
    });
    match editor.overlays.audit.as_ref().filter(|_| editor.overlays.route) {
        Some(Ok(audit)) => drop(ui.label(format!(
            "{:.0} m, aligned {:.2}, misleading forks {}",
            audit.route_length,
            audit.aligned,
            audit.misleading().count()
        ))),
        Some(Err(problem)) => {
            drop(ui.label(format!("This scene: {}; {}", problem.message(), problem.cure())))
        }
        None => {}
    }
}

fn readings(editor: &mut Editor, ui: &mut Ui) {
    let describe = |point: thalweg::glam::Vec2| {
        let water = editor.viewport.simulation.field().sample(point);
        let liquid = editor.viewport.simulation.level().liquid_at(point);
        let name = liquid.map(|liquid| format!(" in {}", liquid.name)).unwrap_or_default();
        format!(
            "at {point:.2}{name}\ndepth {:.2} m, surface {:.2} m\n{:.2} m/s: {:.2}",
            water.depth,
            water.surface,
            water.velocity.length(),
            water.velocity
        )
    };
    ui.monospace(editor.cursor_ray().hit.map_or("nothing\n\n".to_owned(), |hit| describe(hit.xz())));
}

/// Offers a choice of liquid if the scene has several. Returns the chosen one's path and settings.
fn choose_liquid(editor: &mut Editor, ui: &mut Ui) -> (String, Water) {
    let level = editor.viewport.simulation.level();
    let waters = &level.scene().waters;
    editor.liquid = editor.liquid.min(waters.len());
    if !waters.is_empty() {
        let name = |index: usize| index.checked_sub(1).map_or("main water", |index| &waters[index].name);
        ComboBox::from_label("liquid").show_index(ui, &mut editor.liquid, waters.len() + 1, name);
    }
    let water = level.scene().all_waters().nth(editor.liquid).unwrap_or_default();
    (level.liquids()[editor.liquid].setting.clone(), water)
}

fn look(editor: &mut Editor, ui: &mut Ui) {
    let (setting, water) = choose_liquid(editor, ui);
    let scene = editor.viewport.simulation.level().scene();
    let (look, mut preset) = (water.look.resolve(), water.look.preset);
    let mut form = Form { ui, file: &mut editor.file, path: format!("{setting}.look") };
    ComboBox::from_label("preset").selected_text(format!("{preset:?}")).show_ui(form.ui, |ui| {
        PRESETS
            .into_iter()
            .for_each(|choice| drop(ui.selectable_value(&mut preset, choice, format!("{choice:?}"))))
    });
    (preset != water.look.preset).then(|| form.set("preset", &format!("{preset:?}")));
    [("colour", look.colour), ("tint", look.tint), ("scum_colour", look.scum_colour)]
        .into_iter()
        .for_each(|(name, colour)| form.colour(name, colour));
    let numbers = [
        ("clarity", look.clarity, 0.01..=10.0),
        ("reflection", look.reflection, 0.0..=4.0),
        ("ripple_size", look.ripple_size, 0.5..=40.0),
        ("ripple_strength", look.ripple_strength, 0.0..=1.5),
        ("ripple_period", look.ripple_period, 0.3..=10.0),
        ("full_speed", look.full_speed, 0.1..=10.0),
        ("scum", look.scum, 0.0..=1.0),
        ("scum_size", look.scum_size, 0.5..=40.0),
        ("foam", look.foam, 0.0..=4.0),
        ("glow", look.glow, 0.0..=6.0),
    ];
    numbers.into_iter().for_each(|(name, value, range)| form.number(name, value, range));
    form.path = "sky".to_owned();
    form.number("sun_bearing", scene.sky.sun_bearing, 0.0..=360.0);
    form.number("sun_height", scene.sky.sun_height, 1.0..=90.0);
}

fn flow(editor: &mut Editor, ui: &mut Ui) {
    let (setting, water) = choose_liquid(editor, ui);
    let level = editor.viewport.simulation.level();
    let own = &level.liquids()[editor.liquid];
    let mut form = Form { ui, file: &mut editor.file, path: format!("{setting}.flow") };
    let (lowest, highest) = level.base().range();
    let heights = lowest.min(0.0)..=highest + 3.0;
    match &water.flow {
        None => return drop(form.ui.label("This liquid has no `flow`, so it is still.")),
        Some(Flow::Steered(steered)) => {
            form.number("bank_drag", steered.bank_drag, 0.0..=5.0);
            form.number("shallows", steered.shallows, 0.0..=2.0);
        }
        Some(Flow::Hydraulic(river)) => form.number("roughness", river.roughness, 0.0..=0.15),
        Some(Flow::Image(image)) => form.number("max_speed", image.max_speed, 0.0..=6.0),
        Some(_) => {}
    }
    own.flow.level().into_iter().for_each(|height| form.number("level", height, heights.clone()));
    for (index, inflow) in water.flow.iter().flat_map(|flow| flow.ports().0).enumerate() {
        form.path = format!("{setting}.flow.inflows[{index}]");
        form.number("discharge", inflow.discharge, 0.05..=200.0);
    }
    for (index, guide) in liquid::guides(own).iter().enumerate() {
        form.ui.label(format!("guide {index}"));
        form.path = format!("{setting}.flow.guides[{index}]");
        form.number("speed", guide.speed, 0.0..=4.0);
        form.number("width", guide.width, 0.5..=30.0);
    }
}

fn emitters(editor: &mut Editor, ui: &mut Ui) {
    let overflows = editor.viewport.presenter.renderer().overflows();
    let mut form = Form { ui, file: &mut editor.file, path: String::new() };
    for (index, (emitter, lost)) in
        editor.viewport.simulation.level().scene().emitters.iter().zip(overflows).enumerate()
    {
        form.path = format!("emitters[{index}]");
        form.ui.strong(format!(
            "{} {}",
            emitter.name,
            if lost > 0 { format!("({lost} lost for want of capacity)") } else { String::new() }
        ));
        form.number("rate", emitter.births_per_second(), 1.0..=100_000.0);
        form.number("life", emitter.life, 0.1..=120.0);
        form.number("size", emitter.size, 0.005..=10.0);
        form.number("opacity", emitter.opacity, 0.0..=1.0);
        form.colour("colour", emitter.colour);
    }
    form.ui.button("Add flecks").clicked().then(|| {
        form.file.edit(|document| document.push("emitters", "(name: \"flecks\", rate: 200, life: 10)"))
    });
}

fn times(editor: &mut Editor, ui: &mut Ui) {
    ui.monospace(format!("{:<14}{:6.1} ms", "frame", 1e3 * editor.viewport.frame_time));
    for pass in editor.viewport.presenter.renderer().pass_times() {
        ui.monospace(format!("{:<14}{:6.1} ms", pass.name, 1e3 * pass.seconds));
    }
    editor.viewport.gpu.is_software().then(|| ui.label("This is a software adapter."));
}
