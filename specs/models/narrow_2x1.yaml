# Unstable on an arc so narrow that a frequency sweep misses it.
model: roesser
states: [2, 1]
A:
- [-0.904, -0.423, 0.0]
- [0.423, -0.904, -0.03]
- [-0.04, 0.06, 0.58]
