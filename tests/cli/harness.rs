//! Starts `mendlink` processes in a scratch folder, and ends them.

use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, thread};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) const CARRIERS: [&str; 2] = ["udp", "grpc"];
const MENDLINK: &str = env!("CARGO_BIN_EXE_mendlink");
/// A process still running after this long is killed, which turns a hang into a failure.
const LIFETIME: Duration = Duration::from_mins(2);

/// The working folder of one test. Servers serve its `served` folder.
pub(crate) struct Scratch(TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes `len` bytes that depend on the name and never repeat, and returns them.
    pub(crate) fn file(&self, name: &str, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        blake3::Hasher::new().update(name.as_bytes()).finalize_xof().fill(&mut bytes);
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), &bytes).unwrap();
        bytes
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn mode(&self, name: &str) -> u32 {
        fs::metadata(self.path(name)).unwrap().mode() & 0o777
    }

    /// The names in a folder, sorted.
    pub(crate) fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Waits until an unfinished file in `folder` has this many bytes, and returns its path.
    pub(crate) fn await_partial(&self, folder: &str, len: u64) -> PathBuf {
        let began = Instant::now();
        loop {
            let entries =
                fs::read_dir(self.path(folder).join(".mendlink")).into_iter().flatten().flatten();
            let mut long = entries.filter(|entry| {
                entry.metadata().is_ok_and(|found| found.is_file() && found.len() >= len)
            });
            if let Some(entry) = long.next() {
                return entry.path();
            }
            assert!(began.elapsed() < LIFETIME, "no unfinished file grew in {folder}");
            // The standard library has no way to wait for a file.
            thread::park_timeout(Duration::from_millis(5));
        }
    }

    /// The arguments are separated by spaces. Any `NAME=value` before them sets a variable.
    pub(crate) fn start(&self, arguments: &str) -> Process {
        self.start_with(Command::new(MENDLINK), arguments)
    }

    /// Runs a shell script, in which `mendlink` is the binary.
    pub(crate) fn shell(&self, script: &str) -> Process {
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]);
        self.start_with(shell, "")
    }

    fn start_with(&self, mut command: Command, arguments: &str) -> Process {
        let folder = Path::new(MENDLINK).parent().unwrap().display();
        let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
        let mut words = arguments.split(' ').filter(|word| !word.is_empty()).peekable();
        let variables: Vec<_> =
            std::iter::from_fn(|| words.next_if(|word| word.contains('='))?.split_once('='))
                .collect();
        let mut child = command
            .args(words)
            .current_dir(&self.0)
            .env_clear()
            .envs(std::env::var_os("TMPDIR").map(|path| ("TMPDIR", path)))
            .env("PATH", path)
            .envs(variables)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (pid, (alive, dropped)) = (Pid::from_child(&child), mpsc::channel());
        thread::spawn(move || {
            if dropped.recv_timeout(LIFETIME) == Err(RecvTimeoutError::Timeout) {
                kill_process(pid, Signal::KILL).unwrap();
            }
        });
        Process { stderr: BufReader::new(child.stderr.take().unwrap()), child, _alive: alive }
    }

    pub(crate) fn run(&self, arguments: &str) -> Outcome {
        self.start(arguments).wait()
    }

    /// Returns a server that is listening, and its address.
    pub(crate) fn server(&self, carrier: &str, flags: &str) -> (Process, String) {
        self.listen(&format!("serve --dir served --listen {carrier}://127.0.0.1:0 {flags}"))
    }

    /// Returns a proxy that is listening, and its address.
    pub(crate) fn proxy(&self, to: &str, flags: &str) -> (Process, String) {
        let (carrier, _) = to.split_once(':').unwrap();
        self.listen(&format!("proxy --listen {carrier}://127.0.0.1:0 --to {to} --json {flags}"))
    }

    /// Returns a proxy that has made the pseudo-terminals `near` and `far`.
    pub(crate) fn line(&self, baud: u32, flags: &str) -> Process {
        let [near, far] = ["near", "far"].map(|end| format!("serial://{end}?baud={baud}"));
        self.listen(&format!("proxy --listen {near} --to {far} --json {flags}")).0
    }

    pub(crate) fn listen(&self, arguments: &str) -> (Process, String) {
        self.start(arguments).listening()
    }
}

/// Killed when dropped.
pub(crate) struct Process {
    child: Child,
    stderr: BufReader<ChildStderr>,
    _alive: mpsc::Sender<()>,
}

impl Process {
    /// Waits for a line on stderr that holds `text`.
    pub(crate) fn await_line(&mut self, text: &str) -> String {
        let mut skipped = Vec::new();
        for line in (&mut self.stderr).lines().map(Result::unwrap) {
            if line.contains(text) {
                return line;
            }
            skipped.push(line);
        }
        panic!("it ended without saying {text:?}: {skipped:?}")
    }

    /// Waits until it listens, and returns its address too.
    pub(crate) fn listening(mut self) -> (Self, String) {
        let line = self.await_line("listening on ");
        (self, line.rsplit(' ').next().unwrap().to_owned())
    }

    /// Waits for a progress line that shows data arriving.
    pub(crate) fn await_headway(&mut self) {
        while self.await_line("% of ").starts_with("0%") {}
    }

    pub(crate) fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    pub(crate) fn signal(&self, signal: Signal) {
        kill_process(self.pid(), signal).unwrap();
    }

    pub(crate) fn stop(self, signal: Signal) -> Outcome {
        self.signal(signal);
        self.wait()
    }

    pub(crate) fn wait(mut self) -> Outcome {
        let (mut pipe, mut stderr) = (self.child.stdout.take().unwrap(), String::new());
        let stdout = thread::spawn(move || io::read_to_string(&mut pipe).unwrap());
        self.stderr.read_to_string(&mut stderr).unwrap();
        let stdout = stdout.join().unwrap();
        Outcome { status: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Outcome {
    /// Checks that it succeeded, and returns its stdout.
    #[track_caller]
    pub(crate) fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{self:?}");
        self.stdout
    }

    #[track_caller]
    pub(crate) fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Checks the status, and that beside progress it printed one line, which holds all of `words`.
    #[track_caller]
    pub(crate) fn fails(&self, status: i32, words: &[&str]) {
        let lines: Vec<_> =
            self.stderr.lines().filter(|line| !line.ends_with(" repairs")).collect();
        assert_eq!((self.status, lines.len()), (Some(status), 1), "{self:?}");
        assert!(words.iter().all(|word| lines[0].contains(word)), "{words:?}: {self:?}");
    }
}

#[track_caller]
pub(crate) fn count(report: &Value, key: &str) -> u64 {
    report[key].as_u64().unwrap()
}
