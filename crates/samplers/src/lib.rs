//! Non-reversible jump process samplers and an exact checker for them
