//! An output that is whole or absent: a file is drafted beside its place, and moved there when done.

use super::console::Console;
use super::destination::{Destination, cannot_write};
use crate::Error;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use tempfile::NamedTempFile;

const BUFFER: usize = 1 << 16;

/// A buffered writer. If it is dropped before [`finish`](Self::finish), a file stays as it was.
pub(super) struct Output(BufWriter<Sink>);

struct Sink {
    /// As the user wrote it.
    path: PathBuf,
    target: Target,
    drafts: Drafts,
    console: Arc<Console>,
}

enum Target {
    Stream(Box<dyn Write + Send>),
    /// The draft is begun at the first write, so a process killed before that leaves nothing.
    File {
        place: PathBuf,
        draft: Option<NamedTempFile>,
    },
}

/// The paths of all drafts, for an exit that runs no destructors.
#[derive(Clone, Default)]
pub(super) struct Drafts(Arc<Mutex<Vec<PathBuf>>>);

impl Output {
    pub fn open(
        path: &Path,
        destination: Destination,
        drafts: &Drafts,
        console: &Arc<Console>,
    ) -> io::Result<Self> {
        let target = Target::open(path, destination, drafts);
        let target = target.map_err(|error| cannot_write(path, &error))?;
        let drafts = drafts.clone();
        let console = Arc::clone(console);
        let sink = Sink { path: path.to_owned(), target, drafts, console };
        Ok(Self(BufWriter::with_capacity(BUFFER, sink)))
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.0.flush()?;
        let (Sink { path, target, drafts, .. }, _) = self.0.into_parts();
        if let Target::File { place, draft } = target {
            let draft = draft.map_or_else(|| drafts.begin(&place), Ok);
            let placed =
                draft.and_then(|draft| draft.persist(&place).map_err(|failed| failed.error));
            placed.map_err(|error| cannot_write(&path, &error))?;
        }
        Ok(())
    }
}

impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Target {
    fn open(path: &Path, destination: Destination, drafts: &Drafts) -> io::Result<Self> {
        let open_as_it_is = |path| OpenOptions::new().append(true).open(path);
        Ok(match destination {
            Destination::Stdout => Self::Stream(Box::new(io::stdout())),
            Destination::Stream => Self::Stream(Box::new(open_as_it_is(path)?)),
            Destination::File(place) => {
                // A rename would replace even a file that is protected from writing.
                if let Err(error) = open_as_it_is(&place)
                    && error.kind() != ErrorKind::NotFound
                {
                    return Err(error);
                }
                drafts.begin(&place)?;
                Self::File { place, draft: None }
            }
        })
    }
}

impl Sink {
    fn attempt(&mut self, action: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let result = match &mut self.target {
            Target::Stream(stream) => {
                self.console.clear_progress();
                action(stream)
            }
            Target::File { draft: Some(draft), .. } => action(draft.as_file_mut()),
            Target::File { place, draft } => {
                self.drafts.begin(place).and_then(|new| action(draft.insert(new).as_file_mut()))
            }
        };
        match result {
            // The reader has seen enough, but the other outputs are still wanted.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => {
                self.target = Target::Stream(Box::new(io::sink()));
                Ok(())
            }
            other => other.map_err(|error| cannot_write(&self.path, &error)),
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|out| out.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|out| out.flush())
    }
}

impl Drafts {
    fn lock(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// It has the permissions of the file that it will replace, or else those of any new file.
    fn begin(&self, place: &Path) -> io::Result<NamedTempFile> {
        let mut paths = self.lock();
        let folder = place.parent().unwrap_or(place);
        let draft = tempfile::Builder::new()
            .prefix(".risq-")
            .make_in(folder, |path| File::create_new(path))?;
        paths.push(draft.path().to_owned());
        if let Ok(earlier) = place.metadata() {
            // Some file systems have no permissions to set.
            let _ = draft.as_file().set_permissions(earlier.permissions());
        }
        Ok(draft)
    }

    pub fn discard_and_exit(&self, status: i32) -> ! {
        // The lock is held to the end, so that no new draft is begun.
        let paths = self.lock();
        for path in paths.iter() {
            // Drafts that were finished or dropped are gone already.
            let _ = fs::remove_file(path);
        }
        std::process::exit(status)
    }
}
