"""What all layers run on: the compiler, threads, arrays, cancellation, memory and progress."""
