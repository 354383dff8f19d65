//! Collects warnings and errors from every thread. Tests tell theirs apart by a unique name.

use std::fmt::Debug;
use std::sync::{Mutex, Once};

use bevy::log::tracing::{Event, Level, Subscriber, field::Field, subscriber};
use bevy::log::tracing_subscriber::{Layer, Registry, layer::Context, layer::SubscriberExt};

static LINES: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Recorder;

impl<S: Subscriber> Layer<S> for Recorder {
    fn on_event(&self, event: &Event, _: Context<S>) {
        let level = *event.metadata().level();
        if level <= Level::WARN {
            event.record(&mut |_: &Field, value: &dyn Debug| {
                LINES.lock().unwrap().push(format!("{level} {value:?}"));
            });
        }
    }
}

pub fn start() {
    static STARTED: Once = Once::new();
    STARTED
        .call_once(|| subscriber::set_global_default(Registry::default().with(Recorder)).unwrap());
}

pub fn mentioning(name: &str) -> Vec<String> {
    LINES
        .lock()
        .unwrap()
        .iter()
        .filter(|line| line.contains(name))
        .cloned()
        .collect()
}

#[track_caller]
pub fn assert_one_warning(name: &str, cause: &str) {
    let lines = mentioning(name);
    assert!(
        matches!(&lines[..], [line] if line.starts_with("WARN") && line.contains(cause)),
        "{lines:#?}"
    );
}
