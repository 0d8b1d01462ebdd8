//! `skewjump._native`. The Python half of the package turns what users pass into the few plain
//! shapes that these functions take.

mod commands;
mod custom;
mod diagnostics;
mod error;
mod inputs;
mod keywords;
mod network;
mod options;
mod run;
mod target;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::commands::{
        dpp, exchangeable, facility, gauge, ising, ising_from_terms, lattice, matching,
        network_of_file, select,
    };
    #[pymodule_export]
    use crate::custom::{AnySpace, PythonModel, keep_exception};
    #[pymodule_export]
    use crate::diagnostics::{autocorrelation, diagnose, diagnose_tables};
    #[pymodule_export]
    use crate::network::network;
    #[pymodule_export]
    use crate::options::Settings;
    #[pymodule_export]
    use crate::run::Run;
    #[pymodule_export]
    use crate::target::Target;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn spell_options_as_keywords(
        _module: &pyo3::Bound<'_, pyo3::types::PyModule>,
    ) -> pyo3::PyResult<()> {
        skewjump::advice::Caller::Python.reads_messages();
        Ok(())
    }
}
