//! The thread that watches files and rebuilds the level.
//!
//! Files are polled by name. That sees a save by rename, a file that does not exist yet and a network drive
//! alike, and a scene names too few for it to cost anything.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use thalweg::gpu::{Gpu, Quality};
use thalweg::scene::files;
use thalweg::{Presenter, Problem, wgpu};

use super::rebuild::{Change, Rebuilder};
use super::shaders::{self, Sources};
use crate::dialogs::{Stamp, stamp};

const POLL: Duration = Duration::from_millis(20);
/// How often a broken scene is tried again, in case it is a missing file that has been mended.
const RETRY: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Order {
    pub text: String,
    pub path: PathBuf,
    pub quality: Quality,
    pub restarts: bool,
}

pub enum News {
    /// The scene file holds this now.
    Read(String),
    /// From 0 to 1.
    Progress(f32),
    /// With a presenter for a new simulation, if one could be made here; the warnings; and the time that it took.
    Built(Box<Change>, Option<Box<(Presenter, Quality)>>, Vec<Problem>, Duration),
    Broken(String),
    Shaders(Result<Sources, String>),
}

#[derive(Default)]
struct Watch(HashMap<PathBuf, Stamp>);

impl Watch {
    /// Whether any has changed since it was last asked after. One that is new here has not.
    fn has_changed<'a>(&mut self, paths: impl IntoIterator<Item = &'a PathBuf>) -> bool {
        let differs = |path: &&PathBuf| {
            let now = stamp(path);
            self.0.insert((*path).clone(), now).is_some_and(|before| before != now)
        };
        paths.into_iter().filter(differs).count() > 0
    }
}

struct Worker {
    gpu: Gpu,
    rebuilder: Rebuilder,
    order: Order,
    news: Sender<News>,
    watch: Watch,
    /// Set from when a named file changes until a build has read it.
    is_stale: bool,
    broken_at: Option<Instant>,
}

/// The thread ends when the orders' sender goes.
pub fn start(gpu: &Gpu, rebuilder: Rebuilder, order: Order) -> (Sender<Order>, Receiver<News>) {
    let ((orders, inbox), (news, outbox)) = (channel(), channel());
    let mut worker = Worker {
        gpu: gpu.clone(),
        rebuilder,
        order,
        news,
        watch: Watch::default(),
        is_stale: false,
        broken_at: None,
    };
    std::thread::spawn(move || worker.run(&inbox));
    (orders, outbox)
}

impl Worker {
    fn tell(&self, news: News) {
        self.news.send(news).ok();
    }

    fn run(&mut self, orders: &Receiver<Order>) {
        let shader_files = shaders::files();
        // It may have been saved while the window was opening.
        self.watch.0.insert(self.order.path.clone(), None);
        loop {
            match orders.recv_timeout(POLL) {
                // Only the latest matters while a stroke is being drawn.
                Ok(first) => {
                    self.order = orders
                        .try_iter()
                        .fold(first, |last, next| Order { restarts: last.restarts || next.restarts, ..next });
                    self.build(false);
                }
                Err(RecvTimeoutError::Timeout) => self.look_at_files(&shader_files),
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn look_at_files(&mut self, shader_files: &[PathBuf]) {
        // An editor that saves by rename leaves no file for a moment.
        if self.watch.has_changed([&self.order.path]) && self.order.path.exists() {
            self.tell(
                files::read_ron(&self.order.path)
                    .map_or_else(|problem| News::Broken(problem.to_string()), News::Read),
            );
        }
        if self.watch.has_changed(&self.rebuilder.level().files()[1..]) {
            self.is_stale = true;
            self.build(false);
        } else if self.broken_at.is_some_and(|then| then.elapsed() > RETRY) {
            self.build(true);
        }
        if self.watch.has_changed(shader_files) {
            self.tell(News::Shaders(shaders::load(shader_files)));
        }
    }

    fn build(&mut self, is_quiet: bool) {
        let (start, news, Order { text, path, quality, restarts }) =
            (Instant::now(), self.news.clone(), &self.order);
        let report = |fraction: f32| drop((!is_quiet).then(|| news.send(News::Progress(fraction))));
        report(0.0);
        let is_fresh = self.is_stale || Path::parent(path) != self.rebuilder.level().path().parent();
        match self.rebuilder.rebuild(text, path, is_fresh, *restarts, |progress| report(progress.fraction)) {
            Ok(change) => {
                // GL gives up if one thread must wait long for another.
                let presenter = match &change {
                    Change::Whole(simulation) if self.gpu.adapter.get_info().backend != wgpu::Backend::Gl => {
                        Presenter::new(&self.gpu.device, &self.gpu.queue, simulation, *quality).ok()
                    }
                    _ => None,
                };
                self.tell(News::Built(
                    Box::new(change),
                    presenter.map(|presenter| Box::new((presenter, *quality))),
                    self.rebuilder.warnings.clone(),
                    start.elapsed(),
                ));
                (self.is_stale, self.broken_at, self.order.restarts) = (false, None, false);
                self.is_stale = self.watch.has_changed(&self.rebuilder.level().files()[1..]);
                self.broken_at = self.is_stale.then_some(start);
            }
            Err(problem) => {
                self.tell(News::Broken(problem.to_string()));
                self.broken_at = Some(Instant::now());
            }
        }
    }
}
