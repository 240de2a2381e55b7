//! The thread that watches files and rebuilds the level.
//!
//! Files are polled by path. Unlike change notifications, that works for a save by rename, for a file that does not
//! exist yet and on a network drive. A scene names few files, so polling is cheap.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use thalweg::gpu::{Gpu, Quality};
use thalweg::scene::internal::files;
use thalweg::{Presenter, Problem, wgpu};

use super::rebuild::{Change, Preview, Rebuilder};
use super::shader_reload::{self, Sources};
use crate::file_stamp::{FileStamp, file_stamp};

const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// How often a failed build is retried, in case a missing file has appeared.
const RETRY_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct BuildRequest {
    pub text: String,
    pub path: PathBuf,
    pub quality: Quality,
    pub restarts: bool,
}

pub enum WorkerEvent {
    /// The scene file has changed on disk, and this is its text.
    FileRead(String),
    /// From 0 to 1.
    Progress(f32),
    Preview(Box<Preview>),
    /// The change; a presenter for a new simulation, if this thread could make one; the warnings; the time taken.
    Built(Box<Change>, Option<Box<(Presenter, Quality)>>, Vec<Problem>, Duration),
    Failed(String),
    Shaders(Result<Sources, String>),
}

#[derive(Default)]
struct FileWatcher(HashMap<PathBuf, FileStamp>);

impl FileWatcher {
    /// Whether any of the files changed since the last call. A path seen for the first time counts as unchanged.
    fn has_changed<'a>(&mut self, paths: impl IntoIterator<Item = &'a PathBuf>) -> bool {
        let differs = |path: &&PathBuf| {
            let now = file_stamp(path);
            self.0.insert((*path).clone(), now).is_some_and(|before| before != now)
        };
        paths.into_iter().filter(differs).count() > 0
    }
}

struct Worker {
    /// None on GL, where the main thread makes the presenter. GL fails if one thread waits long for another, and
    /// its device must not outlive the window's display, as it could in this thread.
    gpu: Option<Gpu>,
    rebuilder: Rebuilder,
    request: BuildRequest,
    events: Sender<WorkerEvent>,
    watcher: FileWatcher,
    /// Set when a file that the scene refers to changes, until a build has read it again.
    is_stale: bool,
    failed_at: Option<Instant>,
    /// Set when a build was cancelled, until one has ended.
    is_unfinished: bool,
}

/// The way to the worker thread, which ends when this is dropped.
pub struct Requests {
    sender: Sender<BuildRequest>,
    is_cancelled: Arc<AtomicBool>,
}

impl Requests {
    /// Stops any solve that is under way.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Asks for a build, and stops the solve of any earlier one.
    pub fn send(&self, request: BuildRequest) {
        self.cancel();
        self.sender.send(request).ok();
    }
}

/// Starts the worker thread.
pub fn start(gpu: &Gpu, rebuilder: Rebuilder, request: BuildRequest) -> (Requests, Receiver<WorkerEvent>) {
    let ((requests, request_receiver), (events, event_receiver)) = (channel(), channel());
    let requests = Requests { sender: requests, is_cancelled: Arc::clone(&rebuilder.is_cancelled) };
    let mut worker = Worker {
        gpu: (gpu.adapter.get_info().backend != wgpu::Backend::Gl).then(|| gpu.clone()),
        rebuilder,
        request,
        events,
        watcher: FileWatcher::default(),
        is_stale: false,
        failed_at: None,
        is_unfinished: false,
    };
    std::thread::spawn(move || worker.run(&request_receiver));
    (requests, event_receiver)
}

impl Worker {
    fn send(&self, event: WorkerEvent) {
        self.events.send(event).ok();
    }

    fn run(&mut self, requests: &Receiver<BuildRequest>) {
        let shader_files = shader_reload::files();
        // Make the first poll read the scene file, which may have been saved while the window was opening.
        self.watcher.0.insert(self.request.path.clone(), None);
        loop {
            match requests.recv_timeout(POLL_INTERVAL) {
                // A stroke sends many requests. Build only the latest, and keep any request to restart.
                Ok(mut first) => {
                    first.restarts |= self.is_unfinished && self.request.restarts;
                    self.request = requests.try_iter().fold(first, |last, next| BuildRequest {
                        restarts: last.restarts || next.restarts,
                        ..next
                    });
                    self.build(false);
                }
                // The request that cancelled a build may have been the very one that it had just taken.
                Err(RecvTimeoutError::Timeout) if self.is_unfinished => self.build(false),
                Err(RecvTimeoutError::Timeout) => self.poll_files(&shader_files),
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn poll_files(&mut self, shader_files: &[PathBuf]) {
        // An editor that saves by rename leaves no file for a moment.
        if self.watcher.has_changed([&self.request.path]) && self.request.path.exists() {
            self.send(
                files::read_ron(&self.request.path)
                    .map_or_else(|problem| WorkerEvent::Failed(problem.to_string()), WorkerEvent::FileRead),
            );
        }
        if self.watcher.has_changed(&self.rebuilder.level().files()[1..]) {
            self.is_stale = true;
            self.build(false);
        } else if self.failed_at.is_some_and(|then| then.elapsed() > RETRY_INTERVAL) {
            self.build(true);
        }
        if self.watcher.has_changed(shader_files) {
            self.send(WorkerEvent::Shaders(shader_reload::load(shader_files)));
        }
    }

    fn build(&mut self, is_quiet: bool) {
        let (start, events, BuildRequest { text, path, quality, restarts }) =
            (Instant::now(), self.events.clone(), &self.request);
        let report = |fraction: f32| drop((!is_quiet).then(|| events.send(WorkerEvent::Progress(fraction))));
        report(0.0);
        let is_fresh = self.is_stale || Path::parent(path) != self.rebuilder.level().path().parent();
        self.rebuilder.is_cancelled.store(false, Ordering::Relaxed);
        let show = |preview| drop(events.send(WorkerEvent::Preview(Box::new(preview))));
        let outcome = self.rebuilder.rebuild(
            text,
            path,
            is_fresh,
            *restarts,
            |progress| report(progress.fraction),
            show,
        );
        self.is_unfinished = outcome.is_err() && self.rebuilder.is_cancelled.load(Ordering::Relaxed);
        match outcome {
            Err(_) if self.is_unfinished => {}
            Ok(change) => {
                let presenter = match (&change, &self.gpu) {
                    (Change::Whole(simulation), Some(gpu)) => {
                        Presenter::new(&gpu.device, &gpu.queue, simulation, *quality).ok()
                    }
                    _ => None,
                };
                self.send(WorkerEvent::Built(
                    Box::new(change),
                    presenter.map(|presenter| Box::new((presenter, *quality))),
                    self.rebuilder.warnings.clone(),
                    start.elapsed(),
                ));
                (self.is_stale, self.failed_at, self.request.restarts) = (false, None, false);
                self.is_stale = self.watcher.has_changed(&self.rebuilder.level().files()[1..]);
                self.failed_at = self.is_stale.then_some(start);
            }
            Err(problem) => {
                self.send(WorkerEvent::Failed(problem.to_string()));
                self.failed_at = Some(Instant::now());
            }
        }
    }
}
