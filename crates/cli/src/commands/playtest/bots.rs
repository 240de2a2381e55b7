use std::path::PathBuf;

use serde_json::json;
use thalweg::playtest::{Bots, Comparison, Estimate, Measure, Outcome, Recorder, RunKind, Step};

use super::table::{self, with_interval};
use crate::console::Report;
use crate::error::Failure;
use crate::{pictures, values};

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
    /// How many bots. Each walks once with the flow and once without
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..=50_000))]
    runs: u32,
    /// How much they heed the flow, from 0 to 1
    #[arg(long, value_name = "A", default_value_t = 0.5, value_parser = values::share)]
    attention: f64,
    /// Also try attentions from 0 to 1
    #[arg(long)]
    sweep: bool,
    /// Also draw where they walked
    #[arg(short, long, value_name = "HEAT.png")]
    output: Option<PathBuf>,
    /// Also append their runs to a log, marked as bots'
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
}

fn compare(pairs: &[[Vec<Step>; 2]]) -> Comparison {
    Comparison::of_pairs(&Vec::from_iter(
        pairs.iter().map(|pair| pair.each_ref().map(|steps| Outcome::of(steps))),
    ))
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let (level, solution, course) = super::course::load(&options.scene, options.output.as_deref())?;
    let bots = Bots::new(&course, &solution.field);
    let pairs = bots.paired(options.runs, options.attention as f32);
    let comparison = compare(&pairs);
    let mut lines = vec![format!(
        "Paired runs: {}, at attention {}. Bots are a model, and no evidence about people.",
        options.runs, options.attention
    )];
    lines.extend(table::lines(&comparison));
    let means = |group: fn(Measure) -> Estimate| {
        let [wrong_turns, seconds, distance, completion] =
            comparison.measures().map(|(_, measure)| group(measure).mean);
        json!({ "wrong_turns": wrong_turns, "seconds": seconds, "distance": distance, "completion": completion })
    };
    let mut json = json!({ "with_flow": means(|measure| measure.with_flow), "without_flow": means(|measure| measure.without_flow), "attention": options.attention, "intervals": comparison });
    if options.sweep {
        let sweep = [0.0, 0.1, 0.25, 0.5, 0.75, 1.0]
            .map(|attention| (attention, compare(&bots.paired(options.runs, attention as f32)).wrong_turns));
        lines.push("attention            wrong turns with flow       difference".to_owned());
        lines.extend(sweep.map(|(attention, turns): (f64, _)| {
            format!(
                "{attention:<21}{:<28}{}",
                with_interval(turns.with_flow),
                with_interval(turns.difference)
            )
        }));
        json["sweep"] =
            json!(sweep.map(|(attention, turns)| json!({ "attention": attention, "wrong_turns": turns })));
    }
    if let Some(output) = &options.output {
        pictures::save(
            output,
            &super::map::of_walks(&course, &solution.field, &pairs).into(),
            image::ImageFormat::Png,
        )?;
    }
    if let Some(log) = &options.log {
        let mut recorder = Recorder::open(log, &level, &course)?;
        recorder.set_attention(options.attention as f32);
        for (number, pair) in pairs.iter().enumerate() {
            for (steps, with_flow) in pair.iter().zip([true, false]) {
                recorder.start(RunKind::Bot, &format!("bot {number} at {}", options.attention), with_flow)?;
                recorder.record(steps)?;
            }
        }
    }
    lines.extend(options.output.iter().chain(&options.log).map(|path| format!("wrote {}", path.display())));
    Report::new(lines.join("\n"), &json)
}
