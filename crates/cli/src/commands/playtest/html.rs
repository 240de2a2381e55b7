//! The report as one HTML page that needs no other file, and runs no script.

use thalweg::glam::Vec2;
use thalweg::playtest::{Log, Outcome, Plan, Run};

use super::group::Group;

/// Most runs that are drawn on a map, or listed.
const MOST_SHOWN: usize = 200;

const STYLE: &str = "body{font:16px/1.45 system-ui,sans-serif;max-width:68em;margin:2em auto;padding:0 1em;color:#1b1b1b}\
    h2{margin-top:2em;font-size:1.2em;overflow-wrap:anywhere}.statement{font-size:1.15em;font-weight:600}\
    .note{border-left:.3em solid #b35c00;background:#fff4e5;padding:.4em .8em}\
    table{border-collapse:collapse;margin:1em 0;font-variant-numeric:tabular-nums}\
    td,th{border-bottom:1px solid #ccc;padding:.25em 1.5em .25em 0;text-align:left;overflow-wrap:anywhere}\
    .maps{display:flex;flex-wrap:wrap;gap:1em}figure{flex:1 1 24em;margin:0}svg{width:100%;background:#55595c}\
    polyline,.spot{fill:none;vector-effect:non-scaling-stroke;stroke-linejoin:round;stroke-linecap:round}";

fn escaped(text: &str) -> String {
    let escape = |character: char| match character {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", character as u32),
        plain => plain.to_string(),
    };
    text.chars().map(escape).collect()
}

fn table(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let row = |(index, cells): (usize, Vec<String>)| {
        let tag = if index == 0 { "th" } else { "td" };
        format!(
            "<tr>{}</tr>\n",
            String::from_iter(cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell))))
        )
    };
    format!("<table>{}</table>\n", String::from_iter(rows.into_iter().enumerate().map(row)))
}

fn line(points: impl Iterator<Item = Vec2>, style: &str) -> String {
    format!(
        "<polyline points=\"{}\" {style}/>\n",
        String::from_iter(points.map(|point| format!("{:.1},{:.1} ", point.x, point.y)))
    )
}

fn map(plan: &Plan, runs: &[&Run], with_flow: bool) -> String {
    let (caption, colour) = if with_flow { ("With flow", "#0060c0") } else { ("Without flow", "#c04800") };
    let [west, north] = plan.origin.to_array();
    let cell = plan.size / Vec2::new(plan.columns as f32, plan.rows.len() as f32);
    let spans = plan.rows.iter().enumerate().flat_map(|(row, edges)| {
        edges.chunks_exact(2).map(move |span| format!("M{} {row}H{}v1.1H{0}z", span[0], span[1]))
    });
    let shown = Vec::from_iter(runs.iter().filter(|run| run.with_flow == with_flow).take(MOST_SHOWN));
    let style = format!(
        "stroke=\"{colour}\" stroke-width=\"2\" opacity=\"{:.2}\"",
        (1.5 / (shown.len() as f32).sqrt()).min(0.9)
    );
    let label = |point: &Vec2, text: &str| {
        format!(
            "<text x=\"{}\" y=\"{}\" font-size=\"{}\" font-weight=\"700\" text-anchor=\"middle\" dominant-baseline=\"central\" stroke=\"#fff\" stroke-width=\"{}\" paint-order=\"stroke\">{text}</text>",
            point.x,
            point.y,
            plan.size.x / 24.0,
            plan.size.x / 120.0
        )
    };
    format!(
        "<figure><svg viewBox=\"{west} {north} {} {}\" role=\"img\" aria-label=\"Routes\"><path transform=\"translate({west} {north}) scale({} {})\" fill=\"#f0efe8\" d=\"{}\"/>\n{}{}{}</svg>\
         <figcaption>{caption}: {} shown. S is the start, G the goal, and the dashed line the shortest route.</figcaption></figure>\n",
        plan.size.x,
        plan.size.y,
        cell.x,
        cell.y,
        String::from_iter(spans),
        String::from_iter(shown.iter().map(|run| line(run.steps.iter().map(|step| step.position), &style))),
        line(plan.route.iter().copied(), "stroke=\"#000\" stroke-width=\"2\" stroke-dasharray=\"5 5\""),
        String::from_iter(
            plan.route
                .first()
                .map(|start| label(start, "S"))
                .into_iter()
                .chain(plan.route.last().map(|goal| label(goal, "G")))
        ),
        shown.len(),
    )
}

fn section(group: &Group<'_>, plan: Option<&Plan>) -> String {
    let row = |run: &&Run| {
        let (outcome, word) =
            (Outcome::of(&run.steps), |is_so: bool| if is_so { "yes" } else { "no" }.to_owned());
        vec![
            run.name.clone(),
            word(run.with_flow),
            outcome.wrong_turns.to_string(),
            format!("{:.1}", outcome.seconds),
            format!("{:.1}", outcome.distance),
            word(outcome.completed),
        ]
    };
    let heading =
        ["name", "flow", "wrong turns", "seconds", "metres", "reached the goal"].map(str::to_owned).to_vec();
    format!(
        "<h2>{}</h2>\n{}<p class=\"statement\">{}</p>\n<p>{}</p>\n{}<div class=\"maps\">{}</div>\n<details{}><summary>The runs (up to {MOST_SHOWN})</summary>{}</details>\n",
        escaped(&group.title()),
        String::from_iter(
            group.notes.iter().map(|note| format!("<p class=\"note\">{}</p>\n", escaped(note)))
        ),
        escaped(&group.statement),
        escaped(&group.outlook),
        table(super::table::rows(&group.comparison).into_iter().map(Vec::from)),
        String::from_iter(plan.into_iter().flat_map(|plan| [true, false].map(|with_flow| map(
            plan,
            &group.runs,
            with_flow
        )))),
        if group.runs.len() <= 30 { " open" } else { "" },
        table([heading].into_iter().chain(group.runs.iter().take(MOST_SHOWN).map(row))),
    )
}

pub fn page(groups: &[Group<'_>], log: &Log) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
         <title>Playtest report</title><style>{STYLE}</style></head><body>\n<h1>Did the flow guide them?</h1>\n\
         <p>A wrong turn is getting 4 m further from the goal, by the shortest way, than one had been. A claim is made on wrong turns alone.</p>\n{}</body></html>\n",
        String::from_iter(groups.iter().map(|group| section(group, log.plans.get(group.fingerprint)))),
    )
}
