"""What a job runs under: its time and threads, its progress reports, and the compiled kernels."""
