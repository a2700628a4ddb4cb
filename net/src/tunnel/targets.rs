//! The targets that one end exposes.

use std::collections::BTreeMap;

use super::endpoint::{Endpoint, Protocol};
use super::name::ServiceName;

/// The targets that one end exposes. A name may stand for one TCP target and one UDP target, as DNS
/// needs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Targets(BTreeMap<(ServiceName, Protocol), Endpoint>);

impl Targets {
    /// Exposes `target` as `name`. Returns the target of the same name and protocol that it replaces.
    pub fn insert(&mut self, name: ServiceName, target: Endpoint) -> Option<Endpoint> {
        self.0.insert((name, target.protocol()), target)
    }

    /// Each target with its name, in the order of the names.
    pub fn iter(&self) -> impl Iterator<Item = (&ServiceName, &Endpoint)> {
        self.0.iter().map(|((name, _), target)| (name, target))
    }

    /// Whether nothing is exposed.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
