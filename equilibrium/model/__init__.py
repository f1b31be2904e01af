"""The model: what any strategy leads to. Equations are numbered as in Gao and Li (2024)."""
