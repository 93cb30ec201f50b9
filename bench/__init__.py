"""The benchmarks. Each part returns Markdown tables."""
