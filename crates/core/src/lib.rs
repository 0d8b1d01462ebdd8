//! Models, rates and the event loop for jump processes on discrete spaces
