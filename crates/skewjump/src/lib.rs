//! Sample discrete distributions with self-tuning chains and honest error bars
