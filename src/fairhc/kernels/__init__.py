"""What the compiled loops of all algorithms share: compiling, vectors, threads and memory."""
