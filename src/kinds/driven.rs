//! A graph with a driver of its own, for the tests of every kind.

use std::ops::{Deref, DerefMut};

use crate::engine::{
    BY_ID, Config, EdgeUpdate, EngineError, EpochDriver, EpochStats, Maintainer, Progress,
};

pub struct Driven<M: Maintainer> {
    maintainer: M,
    driver: EpochDriver<M>,
}

impl<M: Maintainer> Driven<M> {
    pub fn new(maintainer: M, config: &Config) -> Self {
        Self { maintainer, driver: EpochDriver::new(config) }
    }

    /// Applies an epoch as an operator does, in two parts if it is large.
    pub fn apply(&mut self, updates: &[EdgeUpdate]) -> Result<EpochStats, EngineError> {
        if self.driver.start(&mut self.maintainer, updates, BY_ID)? == Progress::Pending {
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
