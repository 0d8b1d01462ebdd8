//! Readers for coupling files, matrices and tables
