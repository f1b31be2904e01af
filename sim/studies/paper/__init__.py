"""The case study of Gao and Li (2024), run again, and each of its findings judged."""
