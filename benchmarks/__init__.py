"""The benchmarks behind docs/performance.md. Every instrument is simulated, on a pty or on 127.0.0.1."""
