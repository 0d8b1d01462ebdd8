//! Calls of machine code, which need no GIL.

use std::cell::Cell;
use std::mem::transmute;
use std::sync::atomic::{AtomicUsize, Ordering};

use pyo3::prelude::*;

type OfPointer = extern "C" fn(*mut i64) -> f64;
type OfState = extern "C" fn(*mut i64, i64) -> f64;
type OfTwo = extern "C" fn(*const i64, i64, i64, i64) -> f64;
type OfThree = extern "C" fn(*const i64, i64, i64, i64, i64) -> f64;

/// The number of exceptions that wait in all threads. While it is 0, a call need not read its thread-local one.
static WAITING: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
    static COPY: Cell<Vec<i64>> = const { Cell::new(Vec::new()) };
}

/// Takes an exception that compiled code on this thread could not raise, for its caller.
#[pyfunction]
pub fn keep_exception(exception: Bound<'_, PyAny>) {
    if RAISED.replace(Some(PyErr::from_value(exception))).is_none() {
        WAITING.fetch_add(1, Ordering::Relaxed);
    }
}

#[cold]
fn take_exception() -> Option<PyErr> {
    let raised = RAISED.take()?;
    WAITING.fetch_sub(1, Ordering::Relaxed);
    Some(raised)
}

/// `double f(const int64_t *state, int64_t length, ...)`, with two or three more integers, or with
/// none and then perhaps no length.
#[derive(Clone, Copy)]
pub enum Compiled {
    Pointer(OfPointer),
    State(OfState),
    Two(OfTwo),
    Three(OfThree),
}

impl Compiled {
    #[allow(unsafe_code, reason = "no safe function makes code of an address")]
    pub fn at(address: usize, arguments: usize) -> Option<Self> {
        let address = std::ptr::with_exposed_provenance::<()>(address);
        // SAFETY: the address is not null. The Python half has held the function to this signature, and the `Function`
        // that holds the address keeps the code's owner alive.
        (!address.is_null()).then(|| unsafe {
            match arguments {
                1 => Self::Pointer(transmute::<*const (), OfPointer>(address)),
                2 => Self::State(transmute::<*const (), OfState>(address)),
                4 => Self::Two(transmute::<*const (), OfTwo>(address)),
                _ => Self::Three(transmute::<*const (), OfThree>(address)),
            }
        })
    }

    /// Calls the function. A function of the whole state may write to it, as one in Python may, so it gets a copy,
    /// which costs little beside reading it. A local log ratio gets the chain's own state.
    #[inline(always)]
    pub fn call(self, state: &[i64], [a, b, c]: [i64; 3]) -> Result<f64, Box<PyErr>> {
        let length = state.len() as i64;
        let value = match self {
            Self::Pointer(function) => on_a_copy(state, |copy| function(copy)),
            Self::State(function) => on_a_copy(state, |copy| function(copy, length)),
            Self::Two(function) => function(state.as_ptr(), length, a, b),
            Self::Three(function) => function(state.as_ptr(), length, a, b, c),
        };
        match WAITING.load(Ordering::Relaxed) {
            0 => Ok(value),
            _ => take_exception().map_or(Ok(value), |raised| Err(Box::new(raised))),
        }
    }

    /// Whether a local function leaves this state changed.
    pub fn writes(self, state: &[i64], [a, b, c]: [i64; 3]) -> bool {
        let (mut copy, length) = (state.to_vec(), state.len() as i64);
        match self {
            Self::Pointer(_) | Self::State(_) => 0.0,
            Self::Two(function) => function(copy.as_mut_ptr(), length, a, b),
            Self::Three(function) => function(copy.as_mut_ptr(), length, a, b, c),
        };
        take_exception().is_none() && copy != state
    }
}

#[inline]
fn on_a_copy(state: &[i64], call: impl FnOnce(*mut i64) -> f64) -> f64 {
    let mut copy = COPY.take();
    copy.clear();
    copy.extend_from_slice(state);
    let value = call(copy.as_mut_ptr());
    COPY.set(copy);
    value
}
