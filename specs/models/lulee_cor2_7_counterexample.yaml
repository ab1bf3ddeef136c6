# Unstable, although Lu and Lee's Corollary 2.7 passes it.
model: roesser
states: [1, 2]
A:
- [-0.5, 1, 1]
- [-0.3, 0.5, 0]
- [0.01, 0, 0]
