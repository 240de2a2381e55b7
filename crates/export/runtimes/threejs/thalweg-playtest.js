// Records runs through your game, for `thalweg playtest report --scene SCENE runs.csv`.
//
//   const recorder = new Recorder(water);
//   recorder.start('Ada'); // the water flows or stands still, and nothing says which
//   recorder.record(seconds, player.position); // each frame
//   recorder.download();

/** Seconds between two rows. */
const INTERVAL = 0.25;

export class Recorder {
  #water;
  /** Each has a `name`, a `group`, its `rows` of seconds, x and z, and the `latest` row, which may not be due yet. */
  #runs = [];

  constructor(water) {
    this.#water = water;
  }

  /** Starts a run, and sets `water.still`. Left out, `group` is whichever of 'flow' and 'still' has had fewer runs, or chance. */
  start(name = Math.random().toString(36).slice(2, 10), group = this.#smallerGroup()) {
    if (group !== 'flow' && group !== 'still') throw new Error(`The group is ${group}: give 'flow' or 'still'`);
    let unique = `${name}`;
    for (let again = 2; this.#runs.some((run) => run.name === unique); again++) unique = `${name} ${again}`;
    this.#runs.push({ name: unique, group, rows: [] });
    this.#water.still = group === 'still';
  }

  /** Notes where the player is, as any `{ x, z }` in the scene's coordinates. `seconds` may count from any moment. */
  record(seconds, { x, z }) {
    const run = this.#runs.at(-1);
    if (!run) throw new Error('There is no run to record: call `start` first');
    run.latest = [seconds - (run.started ??= seconds), x, z];
    if (!run.rows.length || run.latest[0] - run.rows.at(-1)[0] >= INTERVAL) run.rows.push(run.latest);
  }

  /** Every run so far. */
  toCsv() {
    const lines = this.#runs.flatMap(({ name, group, rows, latest }) =>
      (latest === rows.at(-1) ? rows : [...rows, latest]).map((row) => [`"${name.replaceAll('"', '""')}"`, group, ...row.map((value) => value.toFixed(2))]),
    );
    return ['run,group,seconds,x,z', ...lines, ''].join('\n');
  }

  /** Has the browser save that. */
  download(name = 'runs.csv') {
    Object.assign(document.createElement('a'), { href: URL.createObjectURL(new Blob([this.toCsv()])), download: name }).click();
  }

  #smallerGroup() {
    const lead = this.#runs.reduce((sum, { group }) => sum + (group === 'flow' ? 1 : -1), 0);
    return (lead || Math.random() - 0.5) < 0 ? 'flow' : 'still';
  }
}
