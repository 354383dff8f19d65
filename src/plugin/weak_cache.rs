//! A cache that keeps a value only while something else holds it.

use std::hash::Hash;
use std::sync::{Arc, Weak};

use bevy::platform::collections::HashMap;

/// A map to weak pointers. Dead entries are swept out whenever the map would have to grow, which
/// takes constant time for each insertion on average.
pub(crate) struct WeakCache<K, V>(HashMap<K, Weak<V>>);

impl<K, V> Default for WeakCache<K, V> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<K: Eq + Hash, V> WeakCache<K, V> {
    pub fn get(&self, key: &K) -> Option<Arc<V>> {
        self.0.get(key)?.upgrade()
    }

    /// Whether this very value is stored under a key.
    pub fn holds(&self, key: &K, value: &Arc<V>) -> bool {
        self.0
            .get(key)
            .is_some_and(|known| known.as_ptr() == Arc::as_ptr(value))
    }

    /// Stores a value, and returns the pointer that keeps it in the cache.
    pub fn insert(&mut self, key: K, value: V) -> Arc<V> {
        if self.0.len() == self.0.capacity() {
            self.retain(|_, _| true);
            self.0.reserve(self.0.len());
        }
        let value = Arc::new(value);
        self.0.insert(key, Arc::downgrade(&value));
        value
    }

    /// Forgets the values that are dead, or that fail a test.
    pub fn retain(&mut self, keep: impl Fn(&K, &V) -> bool) {
        self.0
            .retain(|key, value| value.upgrade().is_some_and(|value| keep(key, &value)));
    }
}
