//! A graph with a driver of its own, for the tests of every kind.

use std::ops::{Deref, DerefMut};

use crate::engine::{
    BY_ID, Config, EdgeUpdate, EngineError, EpochDriver, EpochStats, Maintainer, Progress,
};

pub struct Driven<M: Maintainer> {
    maintainer: M,
    driver: EpochDriver<M>,
    /// Whether the last epoch was more work than an operator does on its worker's thread.
    pub has_paused: bool,
}

impl<M: Maintainer> Driven<M> {
    pub fn new(maintainer: M, config: &Config) -> Self {
        Self { maintainer, driver: EpochDriver::new(config), has_paused: false }
    }

    /// Applies an epoch as an operator does, in two parts if it is large.
    pub fn apply(&mut self, updates: &[EdgeUpdate]) -> Result<EpochStats, EngineError> {
        let progress = self.driver.start(&mut self.maintainer, updates, BY_ID)?;
        self.has_paused = progress == Progress::Pending;
        if self.has_paused {
            self.driver.finish(&mut self.maintainer, updates, BY_ID)?;
        }
        Ok(self.stats())
    }

    pub fn events(&self) -> &[M::Event] {
        self.driver.events()
    }

    pub fn stats(&self) -> EpochStats {
        self.driver.stats()
    }
}

impl<M: Maintainer> Deref for Driven<M> {
    type Target = M;

    fn deref(&self) -> &M {
        &self.maintainer
    }
}

impl<M: Maintainer> DerefMut for Driven<M> {
    fn deref_mut(&mut self) -> &mut M {
        &mut self.maintainer
    }
}
