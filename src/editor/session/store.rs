//! Writes recovery files on a background thread, and finds those of earlier runs.
//!
//! Each running game writes into a folder of its own, and holds a file lock in it. The operating
//! system frees the lock however the game ends, so a folder whose lock can be taken is orphaned.

mod date;

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::disk::FileStamp;
use super::paths::is_native;
use crate::format::replace_file;
use crate::{BezierPatchSet, FormatError, ImportSettings};

/// The name of the lock file in each run's folder.
const LOCK: &str = "lock";
/// The start of a recovery file's first line. It is a RON comment, so the file loads like any
/// other.
const HEADER: &str = "// Unsaved work: ";

/// The first line of a recovery file, which is otherwise an ordinary patch file. This is stored data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RecoveryHeader {
    pub name: String,
    /// The document's own file, with its stamp when it was last read or written.
    pub file: Option<(PathBuf, FileStamp)>,
    /// The settings that the file was read with. The first releases did not keep them.
    #[serde(default)]
    pub settings: Option<ImportSettings>,
}

/// Work that an earlier run left behind.
pub struct OrphanedWork {
    pub header: RecoveryHeader,
    pub slot: RecoveryFile,
    /// When its recovery file was last written.
    pub time: Option<SystemTime>,
}

impl OrphanedWork {
    /// The work's file or name, and on a second line its date.
    pub fn describe(&self, now: SystemTime) -> String {
        let name = match &self.header.file {
            Some((path, _)) => path.display().to_string(),
            None => self.header.name.clone(),
        };
        match self.time.and_then(|time| date::describe(time, now)) {
            Some(date) => format!("{name}\n{date}"),
            None => name,
        }
    }
}

/// The path of one recovery file. It keeps its folder locked while it lives.
#[derive(Clone)]
pub struct RecoveryFile {
    pub path: PathBuf,
    _folder: Arc<Folder>,
}

/// A run's locked folder. Dropping it removes the folder if no recovery file is left in it.
struct Folder {
    path: PathBuf,
    lock: Option<File>,
}

impl Folder {
    /// Locks a folder. This fails if a running game holds the lock.
    fn take(path: PathBuf) -> io::Result<Arc<Self>> {
        let lock = File::options()
            .create(true)
            .truncate(false)
            .write(true)
            .open(path.join(LOCK))?;
        lock.try_lock()?;
        Ok(Arc::new(Self {
            path,
            lock: Some(lock),
        }))
    }

    /// The recovery files in the folder.
    fn work(&self) -> Vec<PathBuf> {
        entries(&self.path)
            .into_iter()
            .filter(|path| is_native(path))
            .collect()
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.lock.take();
        if self.work().is_empty() {
            fs::remove_file(self.path.join(LOCK))
                .and_then(|()| fs::remove_dir(&self.path))
                .ok();
        }
    }
}

/// The sorted paths in a folder. A folder that cannot be read has none.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths = Vec::from_iter(entries.map(|entry| entry.path()));
    paths.sort();
    paths
}

/// Finds the recovery files under `root` that no running game owns, and locks their folders.
pub fn find_orphans(root: &Path) -> Vec<OrphanedWork> {
    let folders = entries(root)
        .into_iter()
        .filter(|folder| folder.join(LOCK).is_file());
    let of_folder = |folder: Arc<Folder>| {
        folder.work().into_iter().map(move |path| OrphanedWork {
            header: read_header(&path),
            time: fs::metadata(&path).and_then(|file| file.modified()).ok(),
            slot: RecoveryFile {
                path,
                _folder: folder.clone(),
            },
        })
    };
    folders
        .filter_map(|path| Folder::take(path).ok())
        .flat_map(of_folder)
        .collect()
}

/// Reads a recovery file's header. If that is damaged, the work is named after the file's path.
fn read_header(path: &Path) -> RecoveryHeader {
    let read = || {
        let mut lines = BufReader::new(File::open(path).ok()?).lines();
        ron::from_str(lines.next()?.ok()?.strip_prefix(HEADER)?).ok()
    };
    read().unwrap_or_else(|| RecoveryHeader {
        name: path.display().to_string(),
        file: None,
        settings: None,
    })
}

/// A recovery file and its new contents, or `None` to remove it.
type Job = (RecoveryFile, Option<(RecoveryHeader, BezierPatchSet)>);

/// Writes this run's recovery files on its own thread, and finishes all writes before it is
/// dropped.
#[derive(Default)]
pub struct RecoveryStore {
    folder: Option<Arc<Folder>>,
    /// How many files have been named, which numbers the next.
    slots: u32,
    worker: Option<(Sender<Job>, JoinHandle<()>)>,
    /// The last write error that has not been reported.
    failure: Arc<Mutex<Option<String>>>,
}

impl RecoveryStore {
    /// Names a new recovery file. The first call creates this run's folder.
    pub fn new_slot(&mut self, root: &Path) -> io::Result<RecoveryFile> {
        let folder = match &mut self.folder {
            Some(folder) => folder,
            absent => {
                fs::create_dir_all(root)?;
                let folder = tempfile::Builder::new().prefix("run-").tempdir_in(root)?;
                absent.insert(Folder::take(folder.keep())?)
            }
        };
        self.slots += 1;
        Ok(RecoveryFile {
            path: folder.path.join(format!("{}.bezier.ron", self.slots)),
            _folder: folder.clone(),
        })
    }

    pub fn write(&mut self, slot: &RecoveryFile, header: RecoveryHeader, set: BezierPatchSet) {
        self.send((slot.clone(), Some((header, set))));
    }

    pub fn remove(&mut self, slot: RecoveryFile) {
        self.send((slot, None));
    }

    pub fn take_failure(&self) -> Option<String> {
        self.failure
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take()
    }

    /// Blocks until all queued jobs are done.
    pub fn finish(&mut self) {
        if let Some((jobs, thread)) = self.worker.take() {
            drop(jobs);
            thread.join().ok();
        }
    }

    /// Queues a job, or runs it at once if no thread can be started.
    fn send(&mut self, job: Job) {
        if self.worker.is_none() {
            let (jobs, queue) = channel();
            let failure = self.failure.clone();
            let thread = std::thread::Builder::new()
                .name("bezier recovery".into())
                .spawn(move || work(&queue, &failure));
            self.worker = thread.ok().map(|thread| (jobs, thread));
        }
        match &self.worker {
            Some((jobs, _)) => _ = jobs.send(job),
            None => run_job(job, &self.failure),
        }
    }
}

impl Drop for RecoveryStore {
    fn drop(&mut self) {
        self.finish();
    }
}

/// The worker thread's loop. Of the jobs that wait for one file, it runs only the last.
fn work(queue: &Receiver<Job>, failure: &Mutex<Option<String>>) {
    for first in queue {
        let mut jobs = vec![first];
        for job in queue.try_iter() {
            jobs.retain(|earlier| earlier.0.path != job.0.path);
            jobs.push(job);
        }
        jobs.into_iter().for_each(|job| run_job(job, failure));
    }
}

fn run_job((slot, contents): Job, failure: &Mutex<Option<String>>) {
    let Some((mut header, set)) = contents else {
        fs::remove_file(&slot.path).ok();
        return;
    };
    // RON cannot store a path that is not Unicode.
    header.file.take_if(|(path, _)| path.to_str().is_none());
    let write = || -> Result<(), FormatError> {
        let header = ron::to_string(&header).map_err(io::Error::other)?;
        let text = format!("{HEADER}{header}\n{}", set.to_ron()?);
        Ok(replace_file(&slot.path, text.as_bytes())?)
    };
    if let Err(cause) = write() {
        *failure.lock().unwrap_or_else(PoisonError::into_inner) =
            Some(format!("{}: {cause}", slot.path.display()));
    }
}
