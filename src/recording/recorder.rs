//! Writes the node's tape on a thread of its own. The control loop only ever offers it a batch.

use std::cell::Cell;
use std::fs::File;
use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel, sync_channel};
use std::time::{Duration, Instant};

use glidepath_core::landing::Phase;

use super::folder::{Folder, Name};
use super::writer::Writer;
use super::{Batch, Entry};
use crate::error::{Error, Result};
use crate::node::Node;

/// A minute's worth. While the disk is further behind than that, new batches are lost.
const QUEUED_BATCHES: usize = 150;
/// The index of a file stays in memory until it is closed.
const LARGEST_PART_BYTES: u64 = 128_000_000;
const RETRY: Duration = Duration::from_millis(500);
const SYNC: Duration = Duration::from_millis(200);
const CLOSING: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
#[command(next_help_heading = "Recorder")]
pub struct Options {
    /// Where the recordings go [default: $GLIDEPATH_RECORDINGS, or ~/.local/state/glidepath/recordings]
    #[arg(long, value_name = "FOLDER")]
    record_dir: Option<PathBuf>,
    /// The most that they may take together, in MB. The oldest make room
    #[arg(long, value_name = "MB", default_value_t = 2000, value_parser = clap::value_parser!(u64).range(10..=10_000_000))]
    record_budget: u64,
}

fn usual_folder() -> PathBuf {
    let set = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let state =
        || set("XDG_STATE_HOME").or_else(|| Some(std::env::home_dir()?.join(".local/state"))).unwrap_or_default();
    set("GLIDEPATH_RECORDINGS")
        .or_else(|| Some(set("STATE_DIRECTORY")?.join("recordings")))
        .unwrap_or_else(|| state().join("glidepath/recordings"))
}

/// It ends when the node's tape stops, or the node is dropped.
pub struct Recorder {
    opened: Receiver<PathBuf>,
}

impl Recorder {
    /// Only a folder that was asked for, and can never be made, is an error. No state of the disk stops a flight.
    pub fn start(options: &Options, node: &mut Node) -> Result<Self> {
        if let Some(path) = &options.record_dir {
            match std::fs::create_dir_all(path).map_err(|cause| cause.kind()) {
                Err(kind @ (ErrorKind::AlreadyExists | ErrorKind::NotADirectory | ErrorKind::PermissionDenied)) => {
                    return Err(Error::at(
                        path.display(),
                        format!("cannot record there: {kind}; give a folder that you can write to"),
                    ));
                }
                _ => {}
            }
        }
        let path = options.record_dir.clone().unwrap_or_else(usual_folder);
        Ok(Self::in_folder(Folder { path, budget_bytes: options.record_budget * 1_000_000 }, node))
    }

    pub(super) fn in_folder(folder: Folder, node: &mut Node) -> Self {
        let ((sender, batches), (announce, opened)) = (sync_channel(QUEUED_BATCHES), channel());
        node.start_tape(crate::files::gnss::today(), move |batch| drop(sender.try_send(batch)));
        let run = move || {
            if let Err(cause) = record(&folder, batches.into_iter(), |path| drop(announce.send(path))) {
                tracing::warn!("the recorder has stopped: {cause}");
            }
        };
        if let Err(cause) = std::thread::Builder::new().name("recorder".into()).spawn(run) {
            tracing::warn!("the recorder cannot start: {cause}");
        }
        Self { opened }
    }

    /// Waits a moment for the disk, and gives the last file that was written.
    pub fn finish(self, node: &mut Node) -> Option<PathBuf> {
        node.stop_tape();
        let (deadline, mut last) = (Instant::now() + CLOSING, None);
        loop {
            match self.opened.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(path) => last = Some(path),
                Err(RecvTimeoutError::Disconnected) => return last,
                Err(RecvTimeoutError::Timeout) => {
                    tracing::warn!("the disk has not taken the end of the recording");
                    return last;
                }
            }
        }
    }
}

/// Tries until the disk takes it, so that a file is never left with a hole in it.
fn patiently<T>(place: &Path, mut attempt: impl FnMut() -> std::io::Result<T>) -> T {
    let mut has_failed = false;
    loop {
        match attempt() {
            Ok(done) => {
                has_failed.then(|| tracing::info!("recording again"));
                return done;
            }
            Err(cause) if !std::mem::replace(&mut has_failed, true) => {
                tracing::warn!("{}: cannot record: {cause}; flying on, and trying again", place.display());
            }
            Err(_) => std::thread::sleep(RETRY),
        }
    }
}

/// A file that never fails, and whose flush reaches the disk.
struct Patient<'a> {
    file: File,
    folder: &'a Folder,
    written_bytes: &'a Cell<u64>,
    /// The budget is known to have room for this much more.
    room_bytes: u64,
    synced: Instant,
}

impl Write for Patient<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        if self.room_bytes < bytes.len() as u64 {
            self.room_bytes = (self.folder.budget_bytes / 100).max(bytes.len() as u64);
            self.folder.make_room(self.room_bytes);
        }
        let count = patiently(&self.folder.path, || self.file.write(bytes));
        self.room_bytes -= count as u64;
        self.written_bytes.set(self.written_bytes.get() + count as u64);
        Ok(count)
    }

    /// Batches that have queued behind a slow sync share the next one.
    fn flush(&mut self) -> std::io::Result<()> {
        if self.synced.elapsed() >= SYNC {
            let _ = self.file.sync_data();
            self.synced = Instant::now();
        }
        Ok(())
    }
}

/// What each part must begin with, to be read alone.
#[derive(Default)]
struct Preamble {
    /// The start, the params and the runway.
    entries: [Option<Entry>; 3],
    unix_s: u64,
    is_landing: bool,
}

impl Preamble {
    fn follow(&mut self, batch: &Batch) {
        for entry in &batch.entries {
            match entry {
                Entry::Start(start) => (self.entries[0], self.unix_s) = (Some(entry.clone()), start.unix_s),
                Entry::Params(_) => self.entries[1] = Some(entry.clone()),
                Entry::Runway(_) => self.entries[2] = Some(entry.clone()),
                Entry::State(state) => {
                    self.is_landing =
                        !matches!(state.phase, Phase::Standby | Phase::Armed | Phase::Stopped | Phase::Released);
                }
                _ => {}
            }
        }
    }

    fn open(&self, part: u32, batch: &mut Batch) {
        let mut entries: Vec<Entry> = self.entries.iter().flatten().cloned().collect();
        if let Some(Entry::Start(start)) = entries.first_mut() {
            start.part = part;
        }
        batch.entries.splice(..0, entries);
    }
}

pub(super) fn record(
    folder: &Folder,
    mut batches: impl Iterator<Item = Batch>,
    announce: impl Fn(PathBuf),
) -> std::io::Result<()> {
    let part_bytes = LARGEST_PART_BYTES.min(folder.budget_bytes / 8);
    let (mut preamble, mut last) = (Preamble::default(), None::<Name>);
    while let Some(mut first) = batches.next() {
        match &last {
            Some(name) => preamble.open(name.part + 1, &mut first),
            None => preamble.follow(&first),
        }
        let (name, file) = patiently(&folder.path, || folder.create(last.as_ref(), preamble.unix_s));
        tracing::info!("recording to {}", name.within(&folder.path).display());
        announce(name.within(&folder.path));
        let (written_bytes, closing) = (Cell::new(0), file.try_clone()?);
        let synced = Instant::now().checked_sub(SYNC).unwrap_or_else(Instant::now);
        let mut writer = Writer::new(BufWriter::with_capacity(
            1 << 16,
            Patient { file, folder, written_bytes: &written_bytes, room_bytes: 0, synced },
        ))?;
        for batch in [first].into_iter().chain(batches.by_ref()) {
            preamble.follow(&batch);
            writer.write(batch)?;
            // A landing is kept in one file if it can be.
            if written_bytes.get() > part_bytes * if preamble.is_landing { 2 } else { 1 } {
                break;
            }
        }
        writer.finish()?;
        let _ = closing.sync_data();
        last = Some(name);
    }
    Ok(())
}
